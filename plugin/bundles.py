"""Compile the shell around the kernels' objects, once for each format."""

import ctypes
import platform
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir
from pathlib import Path
from typing import NamedTuple

from plugin.emit import compile_kernels, emit_object
from plugin.instance import LAYOUT
from plugin.parameters import STATE_FORMAT, cpp_table
from plugin.tools import DPF, FAST_PROCESSOR, IS_X86, WINDOWS_COMPILER
from rtpitch import __version__
from rtpitch.midi.state import MOST_MESSAGES

_HERE = Path(__file__).parent
_FLAGS = "-std=c++17 -O2 -DNDEBUG -fPIC -fvisibility=hidden -fdata-sections -ffunction-sections"


class System(NamedTuple):
    compiler: str
    triple: str
    linking: str
    files: dict[str, str]  # by DPF's name for the format


LINUX = System(
    "g++",
    f"{platform.machine()}-unknown-linux-gnu",
    "-Wl,--no-undefined,-z,now,-z,noexecstack",  # so no symbol is looked up in the audio thread
    {
        "VST3": f"rtpitch.vst3/Contents/{platform.machine()}-linux/rtpitch.so",
        "LV2": "rtpitch.lv2/rtpitch.so",
        "CLAP": "rtpitch.clap",
    },
)
WINDOWS = System(
    WINDOWS_COMPILER,
    "x86_64-w64-windows-gnu",
    "-static",
    {"VST3": "rtpitch.vst3/Contents/x86_64-win/rtpitch.vst3", "CLAP": "rtpitch.clap"},
)


def build(folders: dict[Path, System]) -> None:
    bitcode = compile_kernels()
    for folder, system in folders.items():
        (work := folder / "work").mkdir(parents=True, exist_ok=True)
        _write_sources(work)
        processors = {"plain": "x86-64" if IS_X86 else "generic", "fast": FAST_PROCESSOR}
        for name, cpu in processors.items():
            code = emit_object(bitcode, system.triple, cpu, f"rtpitch_{name}")
            (work / f"{name}.o").write_bytes(code)
        with ThreadPoolExecutor() as pool:
            for done in [pool.submit(_link, system, form, folder) for form in system.files]:
                done.result()
        if library := system.files.get("LV2"):
            with chdir((folder / library).parent):
                ctypes.CDLL("./rtpitch.so").lv2_generate_ttl(b"rtpitch")


def _write_sources(work: Path) -> None:
    (work / "blob.bin").write_bytes(LAYOUT.blob)
    (work / "parameters.inc").write_text(cpp_table())
    (work / "sizes.h").write_text(
        f"#define RTPITCH_BLOCK_BYTES {LAYOUT.block_bytes}\n"
        f"#define RTPITCH_MOST_MESSAGES {MOST_MESSAGES}\n"
        f'#define RTPITCH_STATE_FORMAT "{STATE_FORMAT}"\n'
        f"#define RTPITCH_VERSION {__version__.replace('.', ', ')}\n"
    )


def _link(system: System, form: str, folder: Path) -> None:
    (output := folder / system.files[form]).parent.mkdir(parents=True, exist_ok=True)
    output.unlink(missing_ok=True)  # a host may have the old one mapped
    sources = _HERE / "Plugin.cpp", DPF / "DistrhoPluginMain.cpp", "plain.o", "fast.o"
    includes = f"-I{_HERE}", "-I.", "-isystem", DPF, f"-DDISTRHO_PLUGIN_TARGET_{form}"
    linking = "-shared", "-s", "-Wl,--gc-sections", *system.linking.split(), "-o", output
    command = system.compiler, *_FLAGS.split(), *includes, *sources, *linking
    subprocess.run(list(map(str, command)), cwd=folder / "work", check=True)
