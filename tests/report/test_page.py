import base64
import os
import re
import shutil
import subprocess
from html import unescape
from xml.etree import ElementTree

import pytest

import optfish
from optfish.model.findings import Finding
from optfish.model.formatting import chance, rounded
from optfish.report.outline import outline

BROWSER = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)


def written(advice, folder):
    advice.report(folder / "advice.html")
    return (folder / "advice.html").read_text("utf-8")


def words(page, section):
    """A section's text as a reader sees it."""
    markup = re.search(f'<section id="{section}">(.*?)</section>', page, re.DOTALL)[1]
    return " ".join(unescape(re.sub("<[^>]*>", " ", markup)).split())


def sections(page):
    return re.findall(r'<section id="(\w+)">', page)


def rerun(page, folder):
    (folder / "scenario.toml").write_text(unescape(re.search("<pre>(.*)</pre>", page, re.DOTALL)[1]), "utf-8")
    return optfish.advise(folder / "scenario.toml")


def test_first_screen_answers_the_four_questions_without_jargon(advised, page_of):
    advice, summary = advised("kapenta"), words(page_of("kapenta"), "summary")
    closed = advice.comparison.plans["closure"].summary["closed_years"]
    answers = [
        "The stock is probably overfished.",
        f"in 2009 it was {100 * advice.assessment.b_over_bmsy:.0f} % of its healthy size",
        "between {:.0%} and {:.0%}".format(*advice.assessment.intervals["b_over_bmsy"]).replace("%", " %"),
        advice.assessment.verdict_sentence,
        advice.assessment.decided_sentence,
        "The catch of 2009 is 19,721 t, from row 37",
        f"A quota of {rounded(advice.quota)} t, ",
        advice.reason,
        f"closing for {closed} year",
    ]
    places = [summary.index(answer) for answer in answers]
    assert places == sorted(places)
    assert not re.search("msy|npv|biomass|entropy|ensemble|interval|discount", summary, re.IGNORECASE)


def test_details_follow_in_order(advised, page_of):
    page, assessment = page_of("kapenta"), advised("kapenta").assessment
    details = [
        "options",
        "figures",
        "years",
        "comparison",
        "risk",
        "abc",
        "diagnostics",
        "supports",
        "assumptions",
        "terms",
        "scenario",
    ]
    assert sections(page) == ["summary", *details]
    checks = words(page, "diagnostics")
    assert assessment.verdict_sentence in checks and "likelihood" in checks and "Mohn's rho" in checks
    assert ("predicts next year's index worse" in checks) == (float(re.search(r"MASE is ([\d.]+\d)", checks)[1]) > 1.25)
    assert all(source in words(page, "supports") for source in assessment.tables()["supports"].source)
    assert "The discount rate is 5 % a year." in words(page, "assumptions")
    assert f"optfish {optfish.__version__}" in words(page, "scenario")


def test_page_needs_nothing_else(page_of):
    page = page_of("kapenta")
    assert {address[:5] for address in re.findall(r'(?:src|href)="([^"]*)"', page)} == {"data:", "#term"}
    assert not re.search(r"<script|@import|url\(|https?:", page)


def test_unreliable_fit_says_so_before_any_number(page_of):
    summary = words(page_of("usipa"), "summary")
    assert "unreliable. Do not set a quota" in re.split(r"\d", summary)[0]
    assert "not to be used" in summary and "Advice for" not in summary


def test_calibrated_fishery_admits_no_uncertainty_and_splits_the_quota(advised, page_of):
    page, first = page_of("nile-perch"), advised("nile-perch").table.loc[2007]
    assert "no uncertainty" in words(page, "summary") and "No risk can be given" in words(page, "risk")
    quotas = " ".join(rounded(first[f"{party}_quota"]) for party in ("Kenya", "Tanzania", "Uganda"))
    assert f"Quota (thousand t), by share Year Kenya Tanzania Uganda 2007 {quotas}" in words(page, "years")


def test_ranges_give_chances_and_the_risk_limited_plan_is_shown(tmp_path):
    advice = optfish.advise("nile-perch", ranges={"msy": [280, 330]}, risk=0.2, draws=20, horizon=8)
    page = written(advice, tmp_path)
    assert "Within the ranges given for the inputs, the chance" in words(page, "summary")
    assert "below the limit under 20 %" in words(page, "summary")
    assert advice.comparison.risk_sentence() in words(page, "risk")


def said(parts):
    return {
        name: " ".join(f"{x.lead} {x.text}".strip() for x in part.blocks if hasattr(x, "text"))
        for name, part in parts.items()
    }


def test_healthy_stock_is_not_called_overfished():
    given = {"r": 0.5, "k": 1000, "q": 0.001, "biomass": 800, "effort": 100, "price": 1, "cost": 0.2}
    parts = said(outline(optfish.advise(optfish.Fishery(**given), horizon=8)))
    assert parts["stock"].startswith("The stock is not overfished.")
    assert "160 % of its healthy size" in parts["stock"] and "60 % lighter" in parts["stock"]
    assert "more than the present 100" in parts["advice"]


def test_closed_fishery_is_described_as_closed():
    given = {"r": 0.5, "k": 1000, "q": 0.001, "biomass": 100, "effort": 0, "price": 1, "cost": 0.2}
    parts = said(outline(optfish.advise(optfish.Fishery(**given), horizon=2)))
    assert "There is no fishing." in parts["stock"] and parts["advice"].startswith("No directed fishing")


def test_a_check_with_no_plain_words_still_raises_the_alarm(advised):
    parts = outline(advised("kapenta"), True, {"stock": [Finding("new", "A problem.", "A step.", severe=True)]})
    assert "The reason: the checks below found weak points" in said(parts)["alarms"] and parts["advice"].void


def test_catch_only_page_is_short_and_honest(kapenta_table, tmp_path):
    advice = optfish.advise(kapenta_table.iloc[:, :2], shares={"A": 0.25, "B": 0.75})
    page = written(advice, tmp_path)
    assert "Not known." in words(page, "summary") and f"A quota of {rounded(advice.quota)} t," in words(page, "summary")
    assert not {"comparison", "risk", "supports"} & {*sections(page)}
    assert rerun(page, tmp_path).quota == advice.quota


@pytest.mark.parametrize("case", ["kapenta", "nile-perch", "usipa"])
def test_scenario_on_the_page_gives_the_same_advice(case, advised, page_of, tmp_path):
    assert rerun(page_of(case), tmp_path).table.to_numpy() == pytest.approx(advised(case).table.to_numpy(), rel=1e-9)


@pytest.mark.parametrize("options", [{"price": 1200}, {"margin": 0.2}])
def test_scenario_on_the_page_stands_for_a_fishery_made_in_python(options, tmp_path):
    fishery = optfish.Fishery(r=0.5, k=10_000, q=1e-4, biomass=3500, effort=3500, price=900, cost=200, year=2025)
    advice = optfish.advise(fishery, horizon=5, **options)
    again = rerun(written(advice, tmp_path), tmp_path)
    assert again.table.to_numpy() == pytest.approx(advice.table.to_numpy(), rel=1e-9)


def test_hostile_names_stay_text_and_gappy_indices_reproduce(gappy_table, tmp_path):
    labels = {"name": "</title><b>{{ 7*7 }}", "catch_unit": '"><i>', "effort_unit": "$x^$", "money_unit": "<u>"}
    shares = {"=1+1": 0.5, "<b>npv_a": 0.5}
    advice = optfish.advise(
        gappy_table,
        index_columns=list(gappy_table.columns[3:]),
        shares=shares,
        price=2,
        horizon=5,
        starts=1,
        estimate="peak",
        **labels,
    )
    page = written(advice, tmp_path)
    assert not re.search("<[biu]>", page)
    assert all(label in words(page, "summary") for label in labels.values())
    assert "Year =1+1 <b>npv_a 2010" in words(page, "years")
    images = [ElementTree.fromstring(base64.b64decode(data)) for data in re.findall(r'base64,([^"]*)"', page)]
    texts = {text.text for image in images for text in image.findall(".//{*}text")}
    assert {"Effort ($x^$)", 'Catch ("><i>)', "Fit to survey <b> $x^$"} <= texts
    assert rerun(page, tmp_path).quota == pytest.approx(advice.quota, rel=1e-9)


def test_same_input_gives_the_same_bytes(page_of, tmp_path):
    assert written(optfish.advise("nile-perch"), tmp_path) == page_of("nile-perch")


def test_other_extensions_are_refused(advised, tmp_path):
    with pytest.raises(optfish.InputError, match=r"\.html or \.htm"):
        advised("nile-perch").report(tmp_path / "advice.pdf")
    assert not list(tmp_path.iterdir())


def test_numbers_in_words():
    assert [rounded(value) for value in (999_600, -4.408e9, 78_663, 0.0)] == [
        "1 million",
        "-4.41 billion",
        "78,700",
        "0",
    ]
    assert [chance(share) for share in (0, 0.424, 1)] == ["under 1 %", "42 %", "over 99 %"]


# The report runs no script, so a frame of a phone's size measures it from outside.
PHONE = """<iframe src="advice.html" width="390" height="844" onload="
const page = this.contentDocument;
document.body.textContent = [
  'measured',
  page.documentElement.scrollWidth,
  Math.round(page.querySelector('.decision').getBoundingClientRect().bottom),
  [...page.images].filter(image => image.naturalWidth > 0).length,
].join(' ')"></iframe>"""


@pytest.mark.skipif(BROWSER is None, reason="no Chromium or Chrome on PATH")
def test_on_a_phone_the_advice_is_on_the_first_screen_and_every_figure_loads(page_of, tmp_path):
    (tmp_path / "advice.html").write_text(page_of("kapenta"), "utf-8")
    (tmp_path / "phone.html").write_text(PHONE)
    flags = [
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
        *("--disable-component-update", "--disable-sync", f"--user-data-dir={tmp_path / 'profile'}"),
        *("--allow-file-access-from-files", "--hide-scrollbars", "--dump-dom"),
        *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
    ]
    command = [BROWSER, *flags, (tmp_path / "phone.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=600, check=True).stdout
    width, advice_ends, loaded = map(int, re.search(r"measured (\d+) (\d+) (\d+)", shown).groups())
    assert width <= 390
    assert advice_ends <= 844
    assert loaded == page_of("kapenta").count("<img") > 0
