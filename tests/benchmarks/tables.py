"""Results as Markdown."""

from itertools import chain


def print_table(headings, rows):
    for row in chain([headings, ["---"] * len(headings)], rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
