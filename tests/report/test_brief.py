import shutil
import subprocess

import docx
import pytest
from lxml import html

import optfish
from optfish.cli.main import main


def words(text):
    return " ".join(text.split())


@pytest.mark.parametrize("command", ["advise", "compare"])
def test_the_command_writes_a_brief_of_real_styles_tables_and_described_charts(command, tmp_path):
    assert main([command, "nile-perch", "--report", str(path := tmp_path / "brief.docx")]) == 0
    brief = docx.Document(path)
    styles = [paragraph.style.name for paragraph in brief.paragraphs]
    assert styles[:3] == ["Title", "Heading 1", "Recommendation"]
    assert {table.style.name for table in brief.tables} == {"Brief Table"}
    assert all(run.font.size is run.bold is None for paragraph in brief.paragraphs for run in paragraph.runs)
    assert 1 <= len(brief.inline_shapes) <= 2
    assert all(shape._inline.docPr.get("descr") for shape in brief.inline_shapes)


@pytest.mark.parametrize("case", ["kapenta", "kambuzi", "nile-perch-fleets"])
def test_its_sentences_are_those_of_the_report(advised, page_of, case, tmp_path):
    advised(case).report(tmp_path / "brief.docx")
    report = words(html.fromstring(page_of(case)).text_content())
    brief = docx.Document(tmp_path / "brief.docx")
    sentences = [words(each.text) for each in brief.paragraphs if each.text and each.style.name != "Heading 1"]
    assert len(sentences) > 5
    assert [sentence for sentence in sentences if sentence not in report] == []


def test_catch_alone_gets_a_brief_and_a_name_stays_text(kapenta_table, tmp_path):
    advice = optfish.advise(kapenta_table.iloc[:, :2], name="<w:b/> & $x^$ \x07")
    advice.report(path := tmp_path / "brief.DOCX")
    title, *rest = [paragraph.text for paragraph in docx.Document(path).paragraphs]
    assert title.startswith("<w:b/> & $x^$ \N{REPLACEMENT CHARACTER}")
    assert any("Not known" in text for text in rest)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="counting the brief's pages needs LibreOffice")
def test_it_fits_two_pages(advised, tmp_path):
    cases = ["kapenta", "malombe"]
    proposals = {f"Proposal {n}": {"closed_months": n} for n in range(1, 4)}
    for case in cases:
        advised(case).with_proposals(proposals).report(tmp_path / f"{case}.docx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "pdf", *(f"{case}.docx" for case in cases)]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    for case in cases:
        assert 1 <= (tmp_path / f"{case}.pdf").read_bytes().count(b"/Type/Page/") <= 2
