"""What the tests of rendering share: a small book, and ways to read what was rendered."""

import shutil
import subprocess
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pytest
from pypdf import PdfReader
from ruamel.yaml import YAML

ROOT = Path(__file__).parents[2]
needs_quarto = pytest.mark.skipif(not shutil.which("quarto"), reason="Quarto is not on the PATH")
ENGINES = ["pandoc", pytest.param("quarto", marks=needs_quarto)]


def small_book(root):
    """A few short chapters that use every feature, under the real book's settings."""
    shutil.copytree(Path(__file__).with_name("book"), root)
    yaml = YAML()
    settings = yaml.load(ROOT / "_quarto.yml")
    part = {"part": "The only part", "chapters": ["chapters/first.qmd", "chapters/second.qmd"]}
    settings["book"]["chapters"] = ["index.qmd", part, "chapters/terms.qmd", "chapters/references.qmd"]
    yaml.dump(settings, root / "_quarto.yml")
    return root


def quarto_render(root, *arguments):
    """Plain Quarto, as in a checkout: it runs the cells itself."""
    shutil.copytree(ROOT / "wpgsd/publish", root / "wpgsd/publish", dirs_exist_ok=True)
    shutil.copy(ROOT / "_environment", root)
    done = subprocess.run(["quarto", "render", *arguments], cwd=root, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def pdf_pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def word_text(path, part="word/document.xml"):
    tree = ElementTree.fromstring(zipfile.ZipFile(path).read(part))
    return "\n".join("".join(paragraph.itertext()) for paragraph in tree.iterfind(".//{*}p"))
