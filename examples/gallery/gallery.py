"""Runs the gallery from a checkout, as `python -m texsim gallery` does once texsim is installed."""
import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tools" / "python"))
    from texsim.gallery.command import main

    main(sys.argv[1:], "gallery.py")
