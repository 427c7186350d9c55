"""The command line: its commands, reading people's files, and printing."""
