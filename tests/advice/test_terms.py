"""Print the first table of docs/terms.md with: python tests/advice/test_terms.py"""

from pathlib import Path

from optfish.advice.terms import TERMS, heading

PAGE = Path(__file__).resolve().parents[2] / "docs" / "terms.md"


def terms_table():
    rows = [f"| {heading(term)} | {heading(meaning)} |" for term, meaning in TERMS.items()]
    return "\n".join(["", "| Term | Meaning |", "|---|---|", *rows, "", ""])


def test_the_page_of_terms_has_the_definitions_in_use():
    assert terms_table() in PAGE.read_text(encoding="utf-8")


if __name__ == "__main__":
    print(terms_table())
