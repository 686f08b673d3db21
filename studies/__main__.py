"""`python -m robustline.studies`, for where the command is not on the path."""

from robustline.studies.cli import main

if __name__ == "__main__":
    main()
