"""XML, bare or zipped, read so that no file can exhaust memory or reach another file."""

import io
import re
import zipfile
import zlib
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.sax import SAXException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException, sax

from uav_corridor_env.errors import InputError
from uav_corridor_env.files.text import MAX_FILE_MB, decode

_MAX_DEPTH, _MAX_ELEMENTS, _MAX_DOCUMENTS = 100, 1_000_000, 100
_ENCODING = re.compile(rb"""<\?xml[^>]{0,100}encoding=["'](?!utf-?(?:8|16))([\w-]+)""", re.I)
_PROLOGUE = re.compile(r"\s*(<\?xml\s[^>]*>\s*)?(<!DOCTYPE \w+>)?", re.I)


class _Tree(ContentHandler):
    """Drops prefixes such as gx: and wpml:, which files often use without declaring them."""

    def __init__(self) -> None:
        super().__init__()
        self.builder = TreeBuilder()
        self._open: list[str] = []
        self._elements = 0

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        self._open.append(name.rpartition(":")[2])
        self._elements += 1
        if len(self._open) > _MAX_DEPTH:
            raise InputError(f"is nested more than {_MAX_DEPTH} deep: export only the route.")
        if self._elements > _MAX_ELEMENTS:
            raise InputError(f"has more than {_MAX_ELEMENTS:,} elements: export only the route.")
        self.builder.start(self._open[-1], dict(attrs.items()))

    def endElement(self, name: str) -> None:
        self.builder.end(self._open.pop())

    def characters(self, content: str) -> None:
        self.builder.data(content)


def text_of(data: bytes, path: Path) -> str:
    """Decoded as its XML declaration says, if it has one."""
    declared = _ENCODING.search(data[:200])
    return decode(data, path, declared[1].decode() if declared else None)


def parse_xml(text: str, tree: _Tree | None = None) -> Element:
    tree = tree or _Tree()
    tree.builder = TreeBuilder()
    # The text is decoded already. Its line breaks stay, for the line numbers of errors.
    body = _PROLOGUE.sub(lambda match: "\n" * match[0].count("\n"), text, count=1)
    try:
        sax.parseString(body.encode(errors="replace"), tree, forbid_dtd=True)
    except DefusedXmlException as error:
        raise InputError(
            "declares a DOCTYPE or XML entities, which are unsafe to read: delete <!DOCTYPE ...>."
        ) from error
    except (SAXException, LookupError) as error:
        fault = str(error).replace("<unknown>:", "line ")
        raise InputError(f"is not well-formed XML ({fault}): export it again.") from error
    return tree.builder.close()


def parse_kmz(data: bytes, path: Path) -> tuple[list[Element], list[Element]]:
    """The WPML documents, which hold the paths as flown, and their templates; or else the KML."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            flown = _members(archive, ".wpml")
            members = flown + _members(archive, "template.kml" if flown else ".kml")
            _check_members(members)
            # A plain read() would unpack all that there is, whatever size the archive declares.
            documents = [archive.open(member).read(member.file_size + 1) for member in members]
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        OverflowError,
        RuntimeError,
        ValueError,
    ) as error:
        raise InputError("is a damaged or locked KMZ archive: export it again.") from error
    tree = _Tree()  # one count of elements for them all
    roots = [parse_xml(text_of(document, path), tree) for document in documents]
    return (roots[: len(flown)], roots[len(flown) :]) if flown else (roots, [])


def _members(archive: zipfile.ZipFile, ending: str) -> list[zipfile.ZipInfo]:
    named = [each for each in archive.infolist() if each.filename.lower().endswith(ending)]
    return [each for each in named if "__MACOSX" not in each.filename]


def _check_members(members: list[zipfile.ZipInfo]) -> None:
    if not members:
        raise InputError("is an archive with no .kml or .wpml file: export the route as KML.")
    if len(members) > _MAX_DOCUMENTS or sum(m.file_size for m in members) > MAX_FILE_MB * 10**6:
        raise InputError(
            f"unpacks to more than the limit of {MAX_FILE_MB} MB or {_MAX_DOCUMENTS} documents: "
            "export only the route."
        )
    # The other methods cannot be stopped at a size.
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise InputError("is not packed as a KMZ is: unpack it, and name the KML file.")


def child_text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()
