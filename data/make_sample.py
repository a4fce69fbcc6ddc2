"""Write the sample files from the noise-free cylinder tracks that ship with the package."""

from importlib.resources import files
from pathlib import Path

import numpy as np
import pyvista

HERE = Path(__file__).parent
NOISE = 0.01  # of the local speed


def in_space(vectors: np.ndarray) -> np.ndarray:
    return np.pad(vectors.reshape(-1, 2), ((0, 0), (0, 1))).astype(np.float32)


with files("vtkhhd").joinpath("_validation/cylinder_tracks.npz").open("rb") as stream:
    case = dict(np.load(stream))
frames, count = case["positions"].shape[:2]
speed = np.linalg.norm(case["velocity"], axis=-1, keepdims=True)
velocity = case["velocity"] + NOISE * speed * np.random.default_rng(0).standard_normal(case["velocity"].shape)
truth = np.full((frames, count), np.nan, np.float32)
truth[frames // 2] = case["pressure"]

lines = np.c_[np.full(count, frames), np.arange(frames * count).reshape(frames, count).T]
tracks = pyvista.PolyData(in_space(case["positions"]), lines=lines.ravel())
tracks["velocity"] = in_space(velocity)
tracks["time"] = np.repeat(case["times"], count)
tracks["track_id"] = np.tile(np.arange(count, dtype=np.int32), frames)
tracks["pressure_true"] = truth.ravel()
tracks.field_data["length_unit"], tracks.field_data["velocity_unit"] = ["m"], ["m/s"]
tracks.save(HERE / "cylinder_tracks.vtp")

angle = np.linspace(0, 2 * np.pi, 180, endpoint=False)
pyvista.lines_from_points(in_space(np.c_[np.cos(angle), np.sin(angle)] / 2), close=True).save(
    HERE / "cylinder_body.vtp"
)
