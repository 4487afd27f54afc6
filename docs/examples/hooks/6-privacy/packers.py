from muniment.sdk import N_, hookimpl
from muniment.sdk.packages import Packer
from muniment.sdk.records import download, files_of
from muniment.sdk.reports import Folder, zipped


def pack(actor, items, language):
    def members():
        folder = Folder()
        for files in files_of(actor, [item.id for item in items]).values():
            for file in files:
                _, chunks = download(actor, file.id)  # This audits it.
                yield folder.add(file.name), file.size, chunks

    return zipped(members(), actor.installation.clock.now())


@hookimpl
def packers():
    return [Packer("plain", N_("The files alone"), pack)]
