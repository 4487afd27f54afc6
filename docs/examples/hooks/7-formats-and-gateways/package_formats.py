from muniment.sdk import N_, hookimpl
from muniment.sdk.packages import Member, PackageFormat


def write(package):
    titles = []
    for part in package.walk():
        if isinstance(part, Member):
            yield part
        else:
            titles.append(f"{part.label} {part.title}\n")
    yield Member.of("contents.txt", "".join(titles).encode(), "text/plain")


@hookimpl
def package_formats():
    return [PackageFormat("plain", N_("Files and a list"), write)]
