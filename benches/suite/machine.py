"""What a run was measured on."""

import os
import platform
import re
from pathlib import Path

from .engines import PEERS, version
from .settings import THREADS, Settings


def describe(settings: Settings) -> str:
    details = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", details.read_text() if details.exists() else "")
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    peers = ", ".join(f"{PEERS[peer]} {version(peer)}" for peer in settings.peers)
    return (
        f"Measured with {THREADS} threads on {os.cpu_count()} cores ({model[1] if model else platform.machine()}) "
        f"and {memory:.0f} GB, under {platform.system()}.\nPeers: {peers}."
    )
