"""Every parser that is fuzzed through Python, by name."""

from fuzz import boards, calls, files, home

TARGETS = boards.TARGETS | calls.TARGETS | files.TARGETS | home.TARGETS

if __name__ == "__main__":
    print(*TARGETS)
