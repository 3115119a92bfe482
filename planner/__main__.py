"""`python -m planner` is the `firmplan` command."""

from planner.cli import main

if __name__ == "__main__":
    main()
