"""A real OpenLDAP server on loopback, with TLS."""

import shutil
import subprocess
from contextlib import contextmanager
from dataclasses import dataclass

import pytest
import trustme

from tests.support.processes import accepts, free_port, wait_for

BASE = "dc=town,dc=example"
STAFF, KEEPERS = f"cn=Staff,{BASE}", f"cn=Keepers,{BASE}"
USERS = {"ada": "pässword one", "bo (temp)": "two", "chief": "three", "nobody": "four"}


def _entries():
    yield f"dn: {BASE}\nobjectClass: dcObject\nobjectClass: organization\ndc: town\no: Town"
    for name, password in USERS.items():
        yield (
            f"dn: uid={name},{BASE}\nobjectClass: inetOrgPerson\nuid: {name}\ncn: Made-up {name}\n"
            f"sn: Made-up\nuserPassword: {password}"
        )
    for group, names in ((STAFF, ("ada", "bo (temp)", "chief")), (KEEPERS, ("ada",))):
        members = "".join(f"\nmember: uid={name},{BASE}" for name in names)
        name = group.partition(",")[0].replace("=", ": ")
        yield f"dn: {group}\nobjectClass: groupOfNames\n{name}{members}"


@dataclass
class Directory:
    plain: int
    secure: int
    authority: str

    @property
    def settings(self):
        return {
            "ldap_url": f"ldaps://127.0.0.1:{self.secure}",
            "ldap_user": f"cn=reader,{BASE}",
            "ldap_password": "looking",
            "ldap_base": BASE,
            "certificate": self.authority,
            "roles": f"records-manager: CN=Keepers, {BASE}\nreader: {STAFF}",
        }


@contextmanager
def ldap_server(folder):
    """As Active Directory does, it answers a bind with an empty password with success."""
    slapd, slapadd = (
        shutil.which(one, path="/usr/sbin:/usr/local/libexec") for one in ("slapd", "slapadd")
    )
    if not (slapd and slapadd):
        pytest.skip("OpenLDAP is not installed (Debian: slapd)")
    authority = trustme.CA()
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(
        pem := folder / "server.pem"
    )
    schemas = "".join(
        f"include /etc/ldap/schema/{one}.schema\n" for one in ("core", "cosine", "inetorgperson")
    )
    (config := folder / "slapd.conf").write_text(
        f"{schemas}modulepath /usr/lib/ldap\nmoduleload back_mdb\nallow bind_anon_dn\n"
        f"TLSCertificateFile {pem}\nTLSCertificateKeyFile {pem}\n"
        f'database mdb\nsuffix "{BASE}"\nrootdn "cn=reader,{BASE}"\n'
        f"rootpw looking\ndirectory {folder}\n"
    )
    subprocess.run(
        [slapadd, "-f", config], input="\n\n".join(_entries()) + "\n", text=True, check=True
    )
    found = Directory(free_port(), free_port(), authority.cert_pem.bytes().decode())
    urls = f"ldap://127.0.0.1:{found.plain} ldaps://127.0.0.1:{found.secure}"
    with subprocess.Popen([slapd, "-d", "0", "-f", config, "-h", urls]) as process:
        try:
            wait_for(lambda: accepts(found.secure), 20)
            yield found
        finally:
            process.terminate()
