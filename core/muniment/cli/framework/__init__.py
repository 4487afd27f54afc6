"""What every command is built on: `--home`, `--as`, shared options, files and printing."""
