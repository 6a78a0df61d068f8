"""What MkDocs needs beyond its plug-ins: the notebooks as pages, and equations that need no script.

Pages are written so that they also read well in the repository. This makes up the difference.
"""

import re
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from nbconvert import MarkdownExporter

NOTEBOOKS = Path(__file__).parent.parent / "notebooks"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add a page for each notebook, with the outputs and figures that it was saved with."""
    for notebook in sorted(NOTEBOOKS.glob("*.ipynb")):
        exporter: Any = MarkdownExporter()  # type: ignore[no-untyped-call]
        text, parts = exporter.from_filename(str(notebook), {"output_files_dir": notebook.stem})
        text = text.replace("](../docs/", "](../").replace(r"\$", "$")
        text = re.sub(r"<style scoped>.*?</style>", "", text, flags=re.DOTALL)
        for name, content in {f"{notebook.stem}.md": text, **parts["outputs"]}.items():
            files.append(File.generated(config, f"notebooks/{name}", content=content))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    """Typeset `math` blocks, point links at the notebooks' pages, and turn fences' marks into titles."""
    markdown = re.sub(r"^```math\n(.*?)^```$", _equation, markdown, flags=re.DOTALL | re.MULTILINE)
    markdown = re.sub(r"\]\(\.\./((?:\.\./)*notebooks/[\w-]+)\.ipynb", r"](\1.md", markdown)
    markdown = re.sub(r"\]\(([\w-]+)\.ipynb", r"](\1.md", markdown)
    markdown = re.sub(r"^(```\w+) no-run$", r"\1", markdown, flags=re.MULTILINE)
    return re.sub(r"^(```\w+) file=(\S+)$", r'\1 title="\2"', markdown, flags=re.MULTILINE)


def _equation(block: re.Match[str]) -> str:
    return f'<div class="equation">{convert(block[1], display="block")}</div>'
