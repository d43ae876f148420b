"""Throwaway nginx and PgBouncer, and a certificate for 127.0.0.1."""

import os
import shutil
import socket
import subprocess

import sqlalchemy as sa

from tests.support.needs import require
from tests.support.processes import Program, free_port


def _program(name):
    found = shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")
    require(found, f"{name} (on Debian: apt-get install {name})")
    return found


def make_certificate(folder):
    """The paths of a self-signed certificate and of its key."""
    certificate, key = folder / "certificate.pem", folder / "key.pem"
    command = [_program("openssl"), "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"]
    command += ["-subj", "/CN=submax test", "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run([*command, "-out", certificate, "-keyout", key], check=True, capture_output=True)
    return certificate, key


class Listener(Program):
    port = None

    def is_ready(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


class Nginx(Listener):
    def __init__(self, folder, port, servers):
        self.port = port
        paths = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        (folder / "nginx.conf").write_text(
            f"daemon off; master_process off; pid nginx.pid; {'user root;' if os.geteuid() == 0 else ''}\n"
            f"events {{}} http {{ access_log off; {paths}\n{servers}\n}}"
        )
        super().__init__([_program("nginx"), "-e", "stderr", "-p", folder, "-c", "nginx.conf"], folder / "nginx.log")


class PgBouncer(Listener):
    """In transaction mode, with so few connections to the server that its clients keep swapping them."""

    def __init__(self, folder, database_url):
        self.port, url = free_port(), sa.make_url(database_url)
        self.url = url.set(port=self.port).render_as_string(hide_password=False)
        # It refuses to run as root, and the user that it changes to cannot enter pytest's folders.
        (folder / "users.txt").write_text(f'"{url.username}" "{url.password}"\n')
        (folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={url.port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {self.port}\nunix_socket_dir =\n"
            "auth_type = scram-sha-256\nauth_file = users.txt\n"
            "pool_mode = transaction\ndefault_pool_size = 3\nserver_round_robin = 1\n"
        )
        for path in (folder, folder / "users.txt", folder / "pgbouncer.ini"):
            path.chmod(0o755)  # whatever the umask
        user = "nobody" if os.geteuid() == 0 else None
        super().__init__([_program("pgbouncer"), "pgbouncer.ini"], folder / "pgbouncer.log", cwd=folder, user=user)
