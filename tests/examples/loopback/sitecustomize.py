"""With this folder on PYTHONPATH, every Python process keeps its sockets on 127.0.0.1.

Any other address is refused before the system sees it. All go to the file TEXSIM_SOCKET_LOG.
"""
import os
import sys


def watch(event, arguments):
    if event in ("socket.bind", "socket.connect", "socket.sendto"):
        address = arguments[1]
        if isinstance(address, tuple):
            with open(os.environ["TEXSIM_SOCKET_LOG"], "a") as log:
                log.write(f"{event} {address[0]}\n")
            if address[0] != "127.0.0.1":
                raise PermissionError(f"{event} to {address}, which is not loopback")


sys.addaudithook(watch)
