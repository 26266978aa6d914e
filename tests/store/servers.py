"""Servers such as users have, run as the local one is."""

import subprocess
from pathlib import Path

from sirneo.store.server.jars import Bundle
from sirneo.store.server.local import LocalServer

CURRENT_VERSION = "2026.10.2"
HOME_DATABASE = "wards"


class CurrentServer(LocalServer):
    """Neo4j's current release, under Cypher 25."""

    # org.neo4j:neo4j and its dependencies, but for parquet-floor, which only the importer uses.
    bundle = Bundle(
        f"Neo4j {CURRENT_VERSION} Community (GPL-3.0, 150 MB)",
        CURRENT_VERSION,
        Path(__file__).with_name("neo4j-current.sha256"),
    )
    main_class = "org.neo4j.server.Neo4jCommunity"

    def settings(self, port, http_port):
        return super().settings(port, http_port) + (
            f"initial.dbms.default_database={HOME_DATABASE}\n"
            "db.query.default_language=CYPHER_25\n"
            # The first reports to the vendor, and the second broadcasts on the local network.
            "dbms.fleet_manager.enabled=false\n"
            "server.fleet_discovery.enabled=false\n"
        )

    def environment(self):
        uri = self.start().uri.replace("bolt:", "neo4j:")
        return {"NEO4J_URI": uri, "NEO4J_PASSWORD": self.password}


class StrictServer(LocalServer):
    """It requires TLS, with a certificate of its own, and is sparing with memory and locks."""

    @property
    def certificate(self):
        return self.folder / "tls" / "public.crt"

    def settings(self, port, http_port):
        self.certificate.parent.mkdir(exist_ok=True)
        command = (
            "openssl req -x509 -newkey rsa:2048 -nodes -days 2 -keyout private.key -out public.crt "
            "-subj /CN=127.0.0.1 -addext subjectAltName=IP:127.0.0.1"
        )
        subprocess.run(
            command.split(), cwd=self.certificate.parent, check=True, capture_output=True
        )
        return super().settings(port, http_port) + (
            f"initial.dbms.default_database={HOME_DATABASE}\n"
            "server.bolt.tls_level=REQUIRED\n"
            "dbms.ssl.policy.bolt.enabled=true\n"
            "dbms.ssl.policy.bolt.base_directory=tls\n"
            "dbms.ssl.policy.bolt.client_auth=NONE\n"
            "db.memory.transaction.max=16m\n"
            "db.memory.transaction.total.max=64m\n"
            "db.lock.acquisition.timeout=200ms\n"
        )

    def uri(self, scheme):
        return self.status().uri.replace("bolt", scheme)
