"""A first look in words: as a page for a manager, as a notebook's output, and as plain text."""

from html import escape
from math import isclose
from pathlib import Path
from textwrap import fill
from urllib.parse import quote

import numpy as np
import pandas as pd

from mseteach.evaluating.basis import PROJECTION_YEARS, RISK_YEARS, Basis, weight
from mseteach.evaluating.candidates import PRESENT
from mseteach.evaluating.findings import Findings
from mseteach.evaluating.pictures import PICTURES
from mseteach.performance.wording import amount, rounded
from mseteach.plots.picture import sheet_svg, sheet_words
from mseteach.readers.catch_columns import names
from mseteach.support.errors import InputError, shown
from mseteach.support.version import __version__
from mseteach.textfiles.text import FilePath, path_to_read

NOT_ADVICE = (
    "This is a first look, and not advice. It rests on one model, and on objectives that nobody "
    "has agreed."
)
_NO_DOUBT = "None of the checks raised a doubt. They find blunders, and cannot prove a model right."
_SAFE_RISK = 0.05
_CLEARLY = 1.05
_FEWEST_FOR_RANGE = 20
_STYLE = """<style>
.mse-look { max-width: 900px; line-height: 1.45; } .mse-look img { max-width: 100%; }
.mse-look h2 { margin: 1.2em 0 0.3em; font-size: 1.25em; } .mse-look p { margin: 0.5em 0; }
.mse-look table { border-collapse: collapse; table-layout: auto; margin: 0.5em 0; }
.mse-look td, .mse-look th { padding: 3px 10px; border-bottom: 1px solid #8884; text-align: right; }
.mse-look th:first-child { text-align: left; white-space: nowrap; }
.mse-look pre { background: #8882; padding: 8px; overflow-x: auto; font-size: 12px; line-height: 1.3; }
.mse-look .box { background: #8882; border-left: 4px solid #0072B2; padding: 2px 12px; margin: 8px 0; }
.mse-look .doubts { border-color: #D55E00; } .mse-look li { margin: 0.25em 0; }
</style>"""


def report_path(file: FilePath) -> Path:
    """Where a report may go. Only a page is replaced, so that a slip cannot destroy the data."""
    path = path_to_read(file)
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"output is {shown(str(file))}; it must be a file name ending in .html.")
    if not path.parent.is_dir():
        raise InputError(f"output is {shown(str(file))}, but there is no folder {path.parent}.")
    return path


def results_table(findings: Findings) -> pd.DataFrame:
    """A row of round numbers for each procedure."""
    unit, last = findings.basis.stock.unit, findings.basis.stock.years[-1]
    rows = {
        result.name: {
            f"Mean catch ({unit})": amount(result.mean_catch),
            "Yearly change in catch": f"{result.catch_change:.0%}",
            f"Stock in {last}, median ({unit})": amount(result.final_biomass)
            if result.final_biomass > findings.basis.points.b_lim / 100
            else "almost 0",
            "Risk": _risk(result.risk),
        }
        for result in findings.results
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def _status(findings: Findings) -> str:
    basis = findings.basis
    limit, now = basis.points.b_lim, basis.biomass.iloc[-1]
    side = "at" if amount(now) == amount(limit) else "above" if now > limit else "below"
    return (
        f"In {basis.biomass.index[-1]} the {basis.stock.biomass_label.lower()} was about "
        f"{weight(now, basis.stock.unit)}, which is {side} its limit of {amount(limit)}. "
        f"{basis.msy_words}{_ranges(findings)}"
    )


def _is_true_msy(basis: Basis) -> bool:
    """With ages, what the page calls MSY is the yield at the target rate, and not the stock's own."""
    return isclose(basis.points.msy, basis.stock.reference_points.msy, rel_tol=0.01)


def _ranges(findings: Findings) -> str:
    """How the futures' own stocks differ, in the last year of data and in MSY. Empty if they do not."""
    basis, run = findings.basis, next(iter(findings.runs.values()))
    if run.replicates < _FEWEST_FOR_RANGE:
        return ""
    year, said = int(basis.biomass.index[-1]), []
    own = {f"the {basis.stock.biomass_label.lower()} of {year}": run.values("biomass", year)}
    if _is_true_msy(basis):
        own["MSY"] = run.values("msy")
    for name, values in own.items():
        low, high = np.percentile(values, [5, 95])
        if amount(low) != amount(high):
            said.append(f"{name} is {amount(low)} to {weight(high, basis.stock.unit)}")
    if not said:
        return ""
    return f" The estimates are uncertain: in nine of ten simulated stocks, {', and '.join(said)}."


def _verdict(findings: Findings) -> str:
    results, feedback = {result.name: result for result in findings.results}, findings.feedback
    safe, words = [result for result in feedback if result.risk <= _SAFE_RISK], ""
    if present := results.get(PRESENT):
        words = (
            f"If the present catch is kept up, the risk that the stock is below its limit in "
            f"{PROJECTION_YEARS - RISK_YEARS} to {PROJECTION_YEARS} years is {_risk(present.risk)}. "
        )
    if not safe:
        return words + f"None of the {len(feedback)} rules keeps the risk to {_SAFE_RISK:.0%}."
    best = max(safe, key=lambda result: result.mean_catch)
    return words + (
        f"Of the rules that keep the risk to {_SAFE_RISK:.0%}, '{best.name}' catches the most: "
        f"{weight(best.mean_catch, findings.basis.stock.unit)} a year."
    )


def _risk(risk: float) -> str:
    """Rounding must not make a rule that fails the test look as if it passed.

    >>> _risk(0), _risk(0.004), _risk(0.055), _risk(0.62)
    ('0%', '< 1%', '5.5%', '62%')
    """
    if 0 < risk < 0.01:
        return "< 1%"
    return f"{risk:.1%}" if _SAFE_RISK < risk < _SAFE_RISK + 0.01 else f"{risk:.0%}"


def _table_words(findings: Findings) -> str:
    replicates = next(iter(findings.runs.values())).replicates
    return (
        f"Each row sums up {replicates:,} simulated future{'s' * (replicates > 1)} of "
        f"{PROJECTION_YEARS} years. Risk is the chance that the stock is below its limit, in the "
        f"worst of the last {RISK_YEARS} years.{_above_msy(findings)}"
    )


def _above_msy(findings: Findings) -> str:
    """Why a mean catch is more than the catch that the page says can last. Empty if none is."""
    basis = findings.basis
    msy, unit = basis.points.msy, basis.stock.unit
    above = [
        result.name for result in findings.results if rounded(result.mean_catch) > rounded(msy)
    ]
    if not above:
        return ""
    words = (
        f" The mean catch is above MSY ({weight(msy, unit)}) under {names(above)}. MSY is one estimate "
        f"for the long run, while the table averages the next {PROJECTION_YEARS} years."
    )
    own = findings.runs[above[0]].values("msy").mean()
    if _is_true_msy(basis) and own > _CLEARLY * msy:
        words += (
            " The data leave MSY uncertain, so each future has its own, and these average "
            f"{weight(own, unit)}."
        )
    if basis.biomass.iloc[-1] > _CLEARLY * basis.points.b_msy:
        words += " The stock starts above the size that gives MSY, which lifts the early catches."
    return f"{words} Do not count on more than MSY to last."


def _paragraph(words: str) -> str:
    return f"<p>{escape(words)}</p>"


def _list(items: list[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(item)}</li>" for item in items) + "</ul>"


def _picture(findings: Findings, name: str) -> str:
    sheet = PICTURES[name](findings)
    address = "data:image/svg+xml," + quote(sheet_svg(sheet), safe=" ,'=/:()")
    return f'<img alt="{escape(sheet_words(sheet))}" src="{address}">'


def _doubts(findings: Findings) -> str:
    if not findings.doubts:
        return f'<div class="box"><p><b>Doubts.</b> {_NO_DOUBT}</p></div>'
    opening = "<p><b>Doubts.</b> Settle these before you use any number below.</p>"
    return f'<div class="box doubts">{opening}{_list(findings.doubts)}</div>'


def _table(findings: Findings) -> str:
    return results_table(findings).to_html(border=0) + _paragraph(_table_words(findings))


def _wrapped(*parts: str) -> str:
    return f'<div class="mse-look mathjax_ignore">{_STYLE}{"".join(parts)}</div>'


def digest(findings: Findings) -> str:
    """What a notebook shows: the doubts, the table and the decisions."""
    return _wrapped(
        _paragraph(NOT_ADVICE),
        _doubts(findings),
        _paragraph(findings.basis.data_words),
        _paragraph(_status(findings)),
        _table(findings),
        "<p><b>Decisions made for you</b></p>" + _list(findings.decisions),
    )


def body(findings: Findings) -> str:
    """The whole report, as part of a page."""
    basis = findings.basis
    meanings = "".join(
        f"<li><b>{escape(each.procedure.name)}.</b> {escape(each.meaning)}</li>"
        for each in findings.candidates
    )
    return _wrapped(
        _paragraph(NOT_ADVICE),
        _doubts(findings),
        _paragraph(f"{_status(findings)} {_verdict(findings)}"),
        "<h2>The data, as they were understood</h2>",
        _paragraph(f"{basis.data_words} Check that this is your fishery."),
        _picture(findings, "data"),
        "<h2>The fit</h2>",
        _paragraph(f"The history comes from {basis.method}."),
        _picture(findings, "fit"),
        f"<h2>Ways of setting the catch</h2><ul>{meanings}</ul>",
        "<h2>The trade-offs</h2>",
        _table(findings),
        _picture(findings, "tradeoff"),
        _picture(findings, "futures"),
        "<h2>Decisions made for you</h2>",
        _list(findings.decisions),
        "<h2>Repeat it, and change it</h2>",
        _paragraph("Paste this into a notebook that can reach your files, and edit it."),
        f"<pre>{escape(findings.script)}</pre>",
    )


def document(findings: Findings) -> str:
    """The report as a file. It holds no script, and asks for nothing outside itself."""
    title = escape(f"A first look at {findings.title}")
    return (
        f'<!DOCTYPE html><html lang="en"><head><meta charset="utf-8"><title>{title}</title>'
        '<meta name="viewport" content="width=device-width"><link rel="icon" href="data:,"></head>'
        '<body style="font:15px system-ui,sans-serif;max-width:900px;margin:2em auto;padding:0 1em;'
        f'color:#111;background:white"><h1>{title}</h1>{body(findings)}'
        f"<p><small>Made with mseteach {__version__}.</small></p></body></html>"
    )


def as_text(findings: Findings) -> str:
    """What the command line prints."""

    def listed(heading: str, items: list[str]) -> str:
        lines = (fill(item, 100, initial_indent="- ", subsequent_indent="  ") for item in items)
        return "\n".join([heading, *lines])

    return "\n\n".join(
        [
            fill(f"A first look at {findings.title}. {findings.basis.data_words}", 100),
            fill(NOT_ADVICE, 100),
            listed("DOUBTS", findings.doubts) if findings.doubts else _NO_DOUBT,
            fill(f"{_status(findings)} {_verdict(findings)}", 100),
            results_table(findings).to_string() + "\n" + fill(_table_words(findings), 100),
            listed("Decisions made for you", findings.decisions),
        ]
    )
