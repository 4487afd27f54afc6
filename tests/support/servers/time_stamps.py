"""An RFC 3161 service on loopback: OpenSSL's own, behind HTTP."""

import subprocess
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

_CONFIG = """
[tsa]
default_tsa = own
[own]
serial = serial
signer_cert = tsa.pem
signer_key = tsa.key
signer_digest = sha256
default_policy = 1.2.3.4
digests = sha256
ess_cert_id_alg = sha256
"""


def openssl(folder, command, data=None):
    done = subprocess.run(
        ["openssl", *command.split()], cwd=folder, input=data, capture_output=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def make_certificates(folder):
    """`ca.pem` is the root."""
    new = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
    openssl(folder, f"{new} -subj /CN=Root -keyout ca.key -out ca.pem")
    openssl(
        folder,
        f"{new} -subj /CN=Stamps -keyout tsa.key -out tsa.pem -CA ca.pem -CAkey ca.key"
        " -addext basicConstraints=CA:FALSE -addext extendedKeyUsage=critical,timeStamping",
    )


@contextmanager
def time_stamp_service(folder):
    make_certificates(folder)
    (folder / "tsa.cnf").write_text(_CONFIG)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            (folder / "query").write_bytes(self.rfile.read(int(self.headers["content-length"])))
            answer = openssl(folder, "ts -reply -config tsa.cnf -queryfile query")
            self.send_response(200), self.end_headers(), self.wfile.write(answer)

        def log_message(self, *arguments):
            return

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/stamp"
        finally:
            server.shutdown()
