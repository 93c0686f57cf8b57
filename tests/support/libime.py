"""The real libime, as an outside engine."""

import shutil
import subprocess
from pathlib import Path

_HEADERS = Path("/usr/include/LibIME")


def missing():
    """What must be installed first, if anything."""
    tools = ("g++", "libime_pinyindict", "libime_prediction", "libime_slm_build_binary")
    if all(map(shutil.which, tools)) and (_HEADERS / "libime/pinyin").exists():
        return None
    return "needs g++, libime-bin, libimepinyin-dev, libimecore-dev and libboost-dev"


def command(exported):
    """Builds the engine in the folder of an export, and gives the command that runs it on that."""
    source, program = Path(__file__).with_name("libime_engine.cpp"), exported / "engine"
    flags = [f"-I{_HEADERS}", "-I/usr/include/Fcitx5/Utils", "-lIMEPinyin", "-lIMECore"]
    subprocess.run(
        ["g++", "-std=c++17", "-o", program, source, *flags, "-lFcitx5Utils"], check=True
    )
    return ["env", f"LIBIME_MODEL_DIRS={exported}", program, exported / "sc.dict"]
