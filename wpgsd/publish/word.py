"""The house style for Word, applied to the file that either engine wrote, so that no binary is shipped."""

import re
import zipfile
from pathlib import Path

from wpgsd.publish.kernel import ASSETS

_STYLE = r'(?s)<w:style [^>]*w:styleId="{}".*?</w:style>'
_FOOTER_TYPE = "application/vnd.openxmlformats-officedocument.wordprocessingml.footer+xml"
_FOOTER_LINK = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/footer"
_A4_WITH_FOOTER = (
    '<w:sectPr><w:footerReference w:type="default" r:id="running"/><w:pgSz w:w="11906" w:h="16838"/>'
    '<w:pgMar w:top="1304" w:right="1247" w:bottom="1304" w:left="1247" w:header="680" w:footer="680"'
    ' w:gutter="0"/></w:sectPr>'
)


def restyle(path: Path) -> None:
    """Set the styles and the page, and add a footer with the title and the page number."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}

    def append(part: str, closing: str, addition: str, *, dropping: str = "(?!)") -> None:
        text = re.sub(dropping, "", parts[part].decode())
        parts[part] = text.replace(closing, addition + closing).encode()

    styles = re.findall(_STYLE.format(r"\w+"), (ASSETS / "word-styles.xml").read_text(encoding="utf-8"))
    names = "|".join(re.findall(r'w:styleId="(\w+)"', "".join(styles)))
    append("word/styles.xml", "</w:styles>", "".join(styles), dropping=_STYLE.format(f"(?:{names})"))
    section = r"(?s)<w:sectPr\s*/>|<w:sectPr>.*?</w:sectPr>"
    append("word/document.xml", "</w:body>", _A4_WITH_FOOTER, dropping=section)
    link = f'<Relationship Id="running" Type="{_FOOTER_LINK}" Target="running.xml"/>'
    append("word/_rels/document.xml.rels", "</Relationships>", link)
    kind = f'<Override PartName="/word/running.xml" ContentType="{_FOOTER_TYPE}"/>'
    append("[Content_Types].xml", "</Types>", kind)
    title = "".join(re.findall(r"(?s)<dc:title>(.*?)</dc:title>", parts["docProps/core.xml"].decode()))
    parts["word/running.xml"] = (ASSETS / "word-footer.xml").read_bytes().replace(b"TITLE", title.encode())

    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
