"""The parts of the benchmark. Each measures on its own, and fills its own blocks of docs/performance.md."""

from collections.abc import Callable

from ..report import Report
from ..settings import Settings
from .beside_peers import core, general
from .checks import Checks
from .front_ends import editor, python
from .loaded import components, local, paths, reads
from .pairs import baseline, export, floor, threads
from .readers import libraries, readers
from .sizes import scale, tiny
from .store import store
from .translations import translations
from .watch import watch

SECTIONS: dict[str, Callable[[Settings, Checks], Report]] = {
    section.__name__: section
    for section in (
        core,
        baseline,
        local,
        components,
        reads,
        paths,
        floor,
        export,
        threads,
        tiny,
        readers,
        libraries,
        general,
        translations,
        scale,
        store,
        watch,
        python,
        editor,
    )
}
