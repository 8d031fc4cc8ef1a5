"""`python -m minstorey`."""

from minstorey._cli.app import program

if __name__ == "__main__":
    program()
