"""`python -m frontcast.console`, for where the `frontcast` script is not on the path."""

from .main import main

if __name__ == "__main__":
    main()
