"""The manual's links lead somewhere, and its tables match the command line."""

import re
from pathlib import Path

import pytest

from optfish.api.options import ALL_OPTIONS, COMMAND_OPTIONS, TOPICS
from optfish.cli.parser import COMMANDS, INIT_HELP, build_parser, flag

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
OPTIONS_PAGE = ROOT / "docs" / "options.md"
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def options_page():
    lines = [
        "# Options\n",
        "Each is a keyword in Python, a key in a scenario and, with dashes, a flag. Every command also takes `--json`,",
        "`--out FILE`, `--plot FILE` and `--save FILE`, and `advise`, `compare` and `rule` take `--report FILE`.",
        "`--no-NAME` turns a switch off. `optfish COMMAND --help` lists the options that a command takes.",
    ]
    for topic in TOPICS:
        lines += [f"\n## {topic}\n", "| Option | Meaning |", "|---|---|"]
        for name, option in ALL_OPTIONS.items():
            if option.topic != topic:
                continue
            choices = f": {', '.join(f'`{choice}`' for choice in option.kind.choices)}" if option.kind.choices else ""
            lines.append(f"| `{name}` | {option.help}{choices} |")
    return "\n".join(lines) + "\n"


def test_the_manual_matches_the_help(capsys):
    assert OPTIONS_PAGE.read_text(encoding="utf-8") == options_page()
    manual = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    parser = build_parser()
    for command, summary in (COMMANDS | {"init": INIT_HELP}).items():
        assert f"| `{command}` | {summary} |" in manual
        with pytest.raises(SystemExit):
            parser.parse_args([command, "--help"])
        shown = capsys.readouterr().out
        assert all(flag(name) in shown for name in COMMAND_OPTIONS[command].taken()) if command != "init" else shown


if __name__ == "__main__":
    OPTIONS_PAGE.write_text(options_page(), encoding="utf-8")
