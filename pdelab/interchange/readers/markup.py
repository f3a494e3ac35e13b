"""The rows of a Markdown or LaTeX table, as plain cells."""

import re

_RULES = re.compile(
    r"\\(hline|toprule|midrule|bottomrule|addlinespace|endhead|endfirsthead|centering)\b(\[.*?\])?"
    r"|\\(cline|cmidrule|noalign|label)(\(\w*\))?\{[^}]*\}|\\(begin|end)\{.*"
)
_GROUP = r"\{((?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*)\}"
_LATEX = [
    (rf"\\multirow{_GROUP}{_GROUP}", ""),
    (rf"\\[dtn]?(?:ice)?frac{_GROUP}{_GROUP}", r"\1/\2"),
    (r"\\(times|cdot)(?![a-z])", "×"),
    (r"\\(text\w*|math\w+|num|si|bm|bf|it|rm|emph|boldsymbol|operatorname|left|right)(?![a-z])", ""),
    (r"\\Delta\s*", "d"),
    (r"\\infty", "inf"),
    (r"\\[,;:! ]|~", " "),
    (r"[$\\{}]", ""),
    (r"\s*×\s*", "×"),
    (r"(?<=\d)\s*([eE])\s*([-+−]?)\s*(?=\d)", r"\1\2"),
]
_EMPHASIS = re.compile(r"(\*{1,3}|_{1,3}|`)(?=\S)(.+?)(?<=\S)\1(?!\w)")


def plain(line: str) -> str:
    """A line of either kind of table, with tabs between its cells. Any other line is kept as it is."""
    if line.lstrip().startswith("\\") or "&" in line:
        return _from_latex(line)
    if "|" in line and re.search(r"[*_`$<\\]", line) and not re.search(r"[\t;,].*\|.*\|.*[\t;,]", line):
        return "|".join(_from_markdown(cell) for cell in re.split(r"(?<!\\)\|", line))
    return line


def _from_latex(line: str) -> str:
    row = re.sub(r"\\\\(\[.*?\])?", "", _RULES.sub("", re.sub(r"(?<!\\)%.*", "", line)))
    if caption := re.match(rf"\s*\\caption{_GROUP}", row):
        return f"# {_without_commands(caption[1])}"
    if row == line and "\\" not in line and "$" not in line:
        return line
    cells = []
    for cell in re.split(r"(?<!\\)&", row):
        spanning = re.fullmatch(rf"\s*\\multicolumn\{{(\d\d?)\}}{_GROUP}{_GROUP}\s*", cell)
        cells += [spanning[3], *[""] * (int(spanning[1]) - 1)] if spanning else [cell]
    return "\t".join(map(_without_commands, cells))


def _without_commands(cell: str) -> str:
    for pattern, replacement in _LATEX:
        cell = re.sub(pattern, replacement, cell)
    return " ".join(cell.split())


def _from_markdown(cell: str) -> str:
    cell = cell.strip()
    while emphasised := _EMPHASIS.match(cell):
        cell = emphasised[2] + cell[emphasised.end() :]
    cell = re.sub(r"</?(b|i|em|strong|sub|sup|code)>|<br ?/?>", "", cell.replace("<sup>", "^"))
    return f" {(_without_commands(cell) if '$' in cell else cell).replace('|', '‖')} " if cell else ""
