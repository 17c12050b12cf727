"""`python -m klamz` is the command line."""

from klamz.cli import main

if __name__ == "__main__":
    main()
