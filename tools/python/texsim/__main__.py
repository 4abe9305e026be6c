"""`python -m texsim gallery FOLDER`."""
import sys

from .gallery import command

USAGE = """usage: python -m texsim gallery SOURCE [options]

Shows a folder of images, or a texsim database, in your browser.
`python -m texsim gallery --help` lists the options."""


def main(arguments: list[str]) -> None:
    if arguments[:1] == ["gallery"]:
        command.main(arguments[1:], "python -m texsim gallery")
    elif arguments in (["-h"], ["--help"]):
        print(USAGE)
    else:
        sys.exit(USAGE)


if __name__ == "__main__":
    main(sys.argv[1:])
