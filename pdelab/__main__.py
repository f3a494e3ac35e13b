import sys

from pdelab.cli.main import start

if __name__ == "__main__":
    sys.exit(start())
