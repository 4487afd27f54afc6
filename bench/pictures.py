"""Page pictures and thumbnails, as a browser asks for them."""

import asyncio
import io
from pathlib import Path

import pypdfium2
from PIL import Image, ImageChops

from bench import corpus
from bench.client import Client, one_by_one
from bench.running import muniment as run_command
from bench.running import report, report_times
from bench.town import new_dossier, new_home
from muniment.base.ids import format_id
from muniment.kernel.installation import Installation
from muniment.records.items.lookup import item_by_reference
from muniment.storage.data_folder import Home
from tests.support.documents import pdf
from tests.support.office import Office
from tests.support.processes import serving

PAGES = 100


def _report() -> bytes:
    words = corpus.vocabulary()
    lines = [" ".join(words[start : start + 10]) for start in range(0, 5000, 10)]
    return pdf(*("\n".join(lines[page : page + 60]) for page in range(PAGES)))


def _scans(text_pdf: bytes) -> tuple[bytes, bytes]:
    """Its pages at 300 dpi: a PDF of grainy colour JPEGs, and a black-and-white TIFF."""
    with pypdfium2.PdfDocument(text_pdf) as document:
        pages = [document[index].render(scale=300 / 72).to_pil() for index in range(4)]
    grain = Image.effect_noise(pages[0].size, 6).point(lambda value: min(255, value + 115))
    colour = [ImageChops.multiply(page, grain.convert("RGB")) for page in pages] * (PAGES // 4)
    black = [page.convert("1", dither=Image.Dither.NONE) for page in pages] * (PAGES // 4)
    as_pdf, as_tiff = io.BytesIO(), io.BytesIO()
    colour[0].save(as_pdf, "PDF", save_all=True, append_images=colour[1:], resolution=300)
    black[0].save(as_tiff, "TIFF", save_all=True, append_images=black[1:], compression="group4")
    return as_pdf.getvalue(), as_tiff.getvalue()


async def _time(address: str, files: dict[str, int], listed: list[int]) -> None:
    browser = Client(address)
    await browser.sign_in("reader")
    for name, file_id in files.items():
        paths = [f"/viewer/files/{format_id(file_id)}/image?page={n}" for n in range(2, PAGES + 1)]
        report_times(f"First picture, {name}", await one_by_one(map(browser.send, paths)))
        report_times(f"Repeated picture, {name}", await one_by_one(map(browser.send, paths * 2)))
    thumbnails = f"/viewer/thumbnails?records={','.join(map(format_id, listed))}"
    report_times("25 thumbnails of a list", await one_by_one(map(browser.send, [thumbnails] * 50)))


def time_pictures(scratch: Path) -> None:
    """Without the search plugin, whose OCR of the scans would take a core for many minutes."""
    text = _report()
    scan, tiff = _scans(text)
    report(
        "A scan of 100 pages", f"{len(scan) / 10**6:.0f} MB; as a TIFF {len(tiff) / 10**6:.0f} MB"
    )
    dossier_label = new_dossier(home := new_home(scratch / "pictures"))
    run_command(home, "plugins", "disable", "search")
    with Installation.open(Home.at(home)) as installation:
        office = Office(installation)
        office.user("reader", read=(dossier := item_by_reference(office.operator, dossier_label)))
        contents = {"text PDF": text, "scanned PDF": scan, "TIFF": tiff}
        files = {
            name: office.file_of(office.record(dossier, content, name)).id
            for name, content in contents.items()
        }
        listed = [office.record(dossier, pdf(f"Letter {n}"), "letter.pdf").id for n in range(25)]
        office.catch_up()
    with serving("--home", home, "serve") as server:
        asyncio.run(_time(server.address, files, listed))
