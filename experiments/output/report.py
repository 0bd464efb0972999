"""The report of a run, as one self-contained HTML page and as Markdown."""

import base64
import math
from collections import Counter
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import yaml

from longmc.labels import describe, file_stem

from ..checking.design import Caveats, caveats_of
from ..checking.judgement import EXCUSED, Judged, Judgement
from ..checking.records import Claim, reproduced, stored_check, stored_claims
from ..plan import Plan
from ..results.stored import StoredRun
from .formats import as_markdown, markdown_grid, markdown_text
from .tables import comparison_tables, result_tables, spans, tolerance_tables

_MOST_ROWS = 2000


@cache
def templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        spans=spans, describe=describe, by_the_rule=by_the_rule, most_rows=_MOST_ROWS
    )
    return environment


def verdict_of(plan: Plan, check: Judgement | None, claims: list[Claim]) -> str:
    """Return the verdict on a paper in a few words, with whatever qualifies it."""
    if not reproduced(check, claims):
        failed = check is None or check.counts["fail"] or not check.counts["inconclusive"]
        return "Not reproduced" if failed else "Not reproduced: inconclusive"
    words = ["Reproduced"]
    # A check against an earlier run has no caveats, whatever the study says.
    caveats = caveats_of(plan) if check is not None and check.caveats else Caveats()
    if caveats.inferred_change:
        words.append("with an inferred change of design")
    elif caveats.overrides:
        words.append("with a changed study")
    if caveats.second_hand:
        words.append("from second-hand numbers")
    if check is not None and check.counts["disagrees"]:
        words.append(f"but {check.counts['disagrees']} of the numbers disagree")
    return ", ".join(words)


def by_the_rule(rows: list[Judged]) -> str:
    """Return a sentence on what would have become of some numbers without their erratum."""
    counts = Counter(row.rule_verdict for row in rows if row.rule_verdict)
    return f"By the rule: {', '.join(f'{n} {v}' for v, n in counts.items())}." if counts else ""


def notebook_html(results: StoredRun) -> str:
    tables = result_tables(results.plan, results.summary, with_mcse=True)
    return templates().get_template("notebook.html").render(tables=tables, notes=results.notes())


def write_figures(results: StoredRun, extra: dict[str, Any] | None = None) -> dict[str, bytes]:
    """Saves each as PNG, PDF and SVG, and gives the PNGs by name."""
    from longmc.figure_style import render

    from .figures import figures_of

    images: dict[str, bytes] = {}
    for name, figure in ((extra or {}) | figures_of(results)).items():
        for suffix in ("png", "pdf", "svg"):
            with results.folder.output(f"figures/{file_stem(name)}.{suffix}") as file:
                file.write(data := render(figure, suffix))
            images.setdefault(name, data)
    return images


def write_report(results: StoredRun) -> Path:
    from .z_scores import z_scores

    plan, summary, folder = results.plan, results.summary, results.folder
    check, claims = stored_check(folder), stored_claims(folder)
    judged = (
        [row for row in check.rows if row.verdict in ("pass", "fail", "inconclusive")]
        if check is not None
        else []
    )
    scores = [row.z for row in judged if math.isfinite(row.z)]
    extra = {"z-scores": z_scores(scores, check.threshold)} if check is not None and scores else {}
    images = write_figures(results, extra)
    excused: dict[tuple[str, str], list[Any]] = {}
    for row in check.rows if check is not None else ():
        if row.verdict in EXCUSED:
            excused.setdefault((row.verdict, row.reason), []).append(row)
    page: dict[str, Any] = {
        "plan": plan,
        "summary": summary,
        "notes": results.notes(),
        "check": check,
        "claims": claims,
        "passed": reproduced(check, claims),
        "verdict": verdict_of(plan, check, claims),
        "excused": excused,
        "doubted": [] if check is None else [r for r in check.rows if r.verdict == "inconclusive"],
        "tolerances": [] if check is None else tolerance_tables(plan, check),
        "comparisons": [] if check is None else comparison_tables(plan, check),
        "tables": result_tables(plan, summary, with_mcse=True),
        "images": {name: base64.b64encode(png).decode() for name, png in images.items()},
        "design": yaml.safe_dump(
            plan.config, sort_keys=False, default_flow_style=None, allow_unicode=True
        ),
        "provenance": {"format": plan.version, **results.provenance},
    }
    folder.write("report.html", templates().get_template("report.html").render(page))
    folder.write("report.md", _markdown(page))
    return folder.path / "report.html"


def _markdown(page: dict[str, Any]) -> str:
    plan, check = page["plan"], page["check"]
    parts = [f"# {markdown_text(plan.title or plan.name)}"]
    parts += [markdown_text(about)] if (about := plan.config.get("about")) else []
    parts += [
        f"{plan.replications:,} replications, seed {plan.seed}.",
        *map(markdown_text, page["notes"]),
    ]
    if check is not None:
        limit = "if equal but for rounding" if check.exact else f"up to |z| = {check.threshold:.2f}"
        parts.append(f"**{page['verdict']}: {check.headline()}.** A number passes {limit}.")
        parts += map(markdown_text, check.caveats + check.notes)
    for (verdict, reason), rows in page["excused"].items():
        which = f"{rows[0]}" if len(rows) == 1 else f"{len(rows)} numbers"
        said = f"- {verdict.capitalize()} ({which}). {reason} {by_the_rule(rows)}"
        parts.append(markdown_text(said))
    if rest := plan.config.get("not_reproduced"):
        parts.append(markdown_text(f"- Not attempted: {rest}"))
    parts += [markdown_text(f"- Inconclusive ({row}): {row.reason}.") for row in page["doubted"]]
    if check is not None and (tables := check.sharpness()):
        body = (
            [t.table, str(t.count), f"{t.mean:z.2f}", f"{t.root_mean_square:.2f}"] for t in tables
        )
        parts += [
            "## How sharp the check is",
            markdown_grid(["Table", "Numbers", "Mean z", "Root mean square z"], body, 1),
            "The column tolerance of check.csv has the largest difference that each number would "
            "have survived.",
        ]
    if page["claims"]:
        body = ([c.claim, "holds" if c.holds else "FAILS", c.evidence] for c in page["claims"])
        parts += ["## Claims", markdown_grid(["Claim", "Verdict", "Evidence"], body, 3)]
    compared = {table.name for table in page["comparisons"]}
    others = [table for table in page["tables"] if table.name not in compared]
    parts += ["## Tables", *map(as_markdown, page["comparisons"] + others)]
    parts += ["## Figures"] if page["images"] else []
    parts += [f"![{markdown_text(name)}](figures/{file_stem(name)}.png)" for name in page["images"]]
    return "\n\n".join(part.strip() for part in parts) + "\n"
