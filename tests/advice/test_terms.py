"""Rewrite docs/terms.md with: python tests/advice/test_terms.py"""

from pathlib import Path

from optfish.advice.terms import TERMS, heading

PAGE = Path(__file__).resolve().parents[2] / "docs" / "terms.md"


def terms_page():
    opening = "The screen, the report and the brief use these words. Every report carries this list."
    rows = [f"| {heading(term)} | {heading(meaning)} |" for term, meaning in TERMS.items()]
    return "\n".join(["# Terms", "", opening, "", "| Term | Meaning |", "|---|---|", *rows, ""])


def test_the_page_of_terms_has_the_definitions_in_use():
    assert PAGE.read_text(encoding="utf-8") == terms_page()


if __name__ == "__main__":
    PAGE.write_text(terms_page(), encoding="utf-8")
