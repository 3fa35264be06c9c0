import sys

from app.commands.cli import main

sys.exit(main(["tree", *sys.argv[1:]]))
