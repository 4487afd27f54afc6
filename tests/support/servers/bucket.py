"""An S3-compatible server on loopback (moto), in a process of its own."""

import os
import secrets
import signal
import subprocess
import sys
from contextlib import contextmanager
from unittest.mock import patch

import httpx

# Given, so that no client goes looking for credentials elsewhere.
ENVIRONMENT = {
    "AWS_ACCESS_KEY_ID": "made-up",
    "AWS_SECRET_ACCESS_KEY": "made-up",
    "AWS_REGION": "us-east-1",
}


class Buckets:
    def __init__(self, process, port):
        self._process, self.endpoint = process, f"http://127.0.0.1:{port}"

    def tell(self, order):
        """`start` or `stop` listening. What is stored stays."""
        print(order, file=self._process.stdin, flush=True)
        assert self._process.stdout.readline() == "done\n"

    @contextmanager
    def frozen(self):
        """It takes connections, and never answers."""
        self._process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self._process.send_signal(signal.SIGCONT)

    def create(self):
        name = f"test-{secrets.token_hex(6)}"
        httpx.put(f"{self.endpoint}/{name}", trust_env=False).raise_for_status()
        return f"s3://{name}/town"

    def _bucket_url(self, address):
        return f"{self.endpoint}/{address.split('/')[2]}"

    def set_versioning(self, address, status):
        """`Enabled` or `Suspended`."""
        body = f"<VersioningConfiguration><Status>{status}</Status></VersioningConfiguration>"
        url = f"{self._bucket_url(address)}?versioning"
        httpx.put(url, content=body, trust_env=False).raise_for_status()

    def drop_noncurrent_versions(self, address):
        """As a lifecycle rule would."""
        import boto3

        client, bucket = boto3.client("s3", endpoint_url=self.endpoint), address.split("/")[2]
        for one in client.list_object_versions(Bucket=bucket).get("Versions", ()):
            if not one["IsLatest"]:
                client.delete_object(Bucket=bucket, Key=one["Key"], VersionId=one["VersionId"])

    def objects(self, address):
        """The content of each, by name."""
        from obstore.store import S3Store

        store = S3Store.from_url(
            address, endpoint=self.endpoint, client_options={"allow_http": True}
        )
        names = [one["path"] for one in store.list().collect()]
        return {name: bytes(store.get(name).bytes()) for name in names}


@contextmanager
def bucket_server():
    from tests.support.processes import free_port

    command = [sys.executable, "-P", __file__, str(port := free_port())]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with (
        patch.dict(os.environ, ENVIRONMENT),
        subprocess.Popen(command, text=True, **pipes) as process,
    ):
        (buckets := Buckets(process, port)).tell("start")
        yield buckets


if __name__ == "__main__":
    from moto.server import ThreadedMotoServer

    for line in sys.stdin:
        if line == "start\n":
            (server := ThreadedMotoServer("127.0.0.1", int(sys.argv[1]), verbose=False)).start()
        else:
            server.stop()
        print("done", flush=True)
