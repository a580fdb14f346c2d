"""`python -m rtbci`, the same as the `rtbci` command."""

from rtbci.cli.main import main

if __name__ == "__main__":
    main()
