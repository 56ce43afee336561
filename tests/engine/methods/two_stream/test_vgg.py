import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import numpy as np
import pytest

import engine
from bridge.errors import InputError, TideloomError
from bridge.jobs import SynthJob
from engine.runtime.progress import Progress
from tests import media
from tests.engine.methods.two_stream.making import hurry, need_torch
from tests.seams import frames_of

torch = need_torch()

from torch.nn import functional  # noqa: E402

from engine.methods.two_stream import appearance, vgg_file  # noqa: E402

REAL_LAYERS = Path(__file__).parents[5] / "shared" / "weights" / "vgg19_first_five.npz"
# As torchvision numbers them.
CONVOLUTIONS = {0: 64, 2: 64, 5: 128, 7: 128, 10: 256, 12: 256, 14: 256, 16: 256, 19: 512, 21: 512, 23: 512, 25: 512}


@pytest.fixture(scope="module")
def checkpoint(tmp_path_factory):
    """Random weights in torchvision's layout, and in the old file format that its VGG-19 has."""
    generator, state, inputs = torch.Generator().manual_seed(0), {"classifier.0.bias": torch.zeros(4096)}, 3
    for index, outputs in CONVOLUTIONS.items():
        state[f"features.{index}.weight"] = (
            torch.randn(outputs, inputs, 3, 3, generator=generator) / (4.5 * inputs) ** 0.5
        )
        state[f"features.{index}.bias"], inputs = torch.zeros(outputs), outputs
    path = tmp_path_factory.mktemp("served") / "vgg19.pth"
    torch.save(state, path, _use_new_zipfile_serialization=False)
    return path


@pytest.fixture
def server(checkpoint, monkeypatch, tmp_path):
    """Serve the checkpoint from this machine, in place of the real one."""
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=checkpoint.parent)) as served:
        threading.Thread(target=served.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("TORCH_HOME", str(tmp_path / "torch"))
        monkeypatch.setattr(vgg_file, "URL", f"http://127.0.0.1:{served.server_port}/{checkpoint.name}")
        monkeypatch.setattr(vgg_file, "SHA256", hashlib.sha256(checkpoint.read_bytes()).hexdigest())
        monkeypatch.setattr(vgg_file, "BYTES", checkpoint.stat().st_size)
        yield
        served.shutdown()


def test_a_checkpoint_gives_the_papers_five_layers(checkpoint):
    layers = vgg_file.load(checkpoint).layers(torch.rand(1, 3, 32, 32), (False, False))
    assert [layer.shape[1:3] for layer in layers] == [(64, 32), (64, 16), (128, 8), (256, 4), (512, 2)]


def test_a_job_downloads_once_and_uses_the_network(server, checkpoint, tmp_path, monkeypatch):
    hurry(monkeypatch, 3)
    source = media.write_image(tmp_path / "moss.png", media.texture(24, 24))

    def make(name, **options):
        events = []
        job = SynthJob(source=source, output=tmp_path / name, method="two-stream", **options)
        frames = frames_of(engine.run(job, on_event=events.append))
        return frames, any("Downloading VGG-19" in event.message for event in events)

    (first, fetched), (second, fetched_again) = make("a", download_vgg19=True), make("b", download_vgg19=True)
    assert fetched and not fetched_again
    assert (tmp_path / "torch/hub/checkpoints/vgg19.pth").read_bytes() == checkpoint.read_bytes()
    assert np.array_equal(first, second) and np.array_equal(first, make("c", vgg19=checkpoint)[0])
    assert not np.array_equal(first, make("d")[0])


@pytest.mark.parametrize(("fault", "words"), [("SHA256", "wrong checksum"), ("URL", "Cannot download")])
def test_a_bad_download_leaves_nothing(server, tmp_path, monkeypatch, fault, words):
    monkeypatch.setattr(vgg_file, fault, getattr(vgg_file, fault)[:-1] + "x")
    with pytest.raises(TideloomError, match=words):
        vgg_file.downloaded(tmp_path / "nets" / "vgg.pth", Progress())
    assert not list((tmp_path / "nets").iterdir())


def test_other_files_are_refused_and_nothing_in_them_runs(tmp_path):
    class Runs:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    for content in (Runs(), [1], {"features.0.weight": torch.zeros(3), "features.0.bias": torch.zeros(3)}):
        torch.save(content, tmp_path / "other.pth")
        with pytest.raises(InputError, match="not a torchvision VGG-19"):
            vgg_file.load(tmp_path / "other.pth")
    assert not (tmp_path / "ran").exists()
    with pytest.raises(InputError, match="no file"):
        vgg_file.load(tmp_path / "absent.pth")


@pytest.mark.skipif(not REAL_LAYERS.exists(), reason="VGG-19's real layers are not beside the project")
def test_the_real_layers_answer_as_they_should_and_make_a_texture(checkpoint, tmp_path, monkeypatch):
    real = {name: torch.from_numpy(value) for name, value in np.load(REAL_LAYERS).items()}
    names = ["conv1_1", "conv1_2", "conv2_1", "conv2_2", "conv3_1"]
    layers = [(real[f"{name}.weight"], real[f"{name}.bias"]) for name in names]
    # These take their own colours: fold the way from torchvision's to those into the first convolution.
    mixing = real["input.weight"][..., 0, 0]
    offset = mixing @ torch.tensor(appearance.IMAGENET_MEAN) + real["input.bias"]
    first = torch.einsum("oiyx,ij->ojyx", layers[0][0], mixing * torch.tensor(appearance.IMAGENET_SPREAD))
    network = appearance.Vgg19([(first, layers[0][1] + layers[0][0].sum(dim=(2, 3)) @ offset), *layers[1:]])

    still = media.texture(32, 32)
    picture = torch.from_numpy(still / np.float32(255)).permute(2, 0, 1)[None]
    plain = functional.conv2d(picture, real["input.weight"], real["input.bias"])
    for block in (layers[:2], layers[2:4]):
        for layer in block:
            plain = functional.conv2d(functional.pad(plain, (1,) * 4, "circular"), *layer).relu()
        plain = functional.avg_pool2d(plain, 2)
    torch.testing.assert_close(list(network.layers(picture, (True, True)))[2], plain, atol=1e-2, rtol=1e-3)

    hurry(monkeypatch, 30)
    monkeypatch.setattr(vgg_file, "load", lambda path: network)
    source = media.write_image(tmp_path / "moss.png", still)
    (made,) = frames_of(
        engine.run(SynthJob(source=source, output=tmp_path / "a", method="two-stream", vgg19=checkpoint))
    )
    for lag in (1, 4):
        found, wanted = (np.std(each[lag:] - each[:-lag].astype(float)) for each in (made, still))
        assert found == pytest.approx(wanted, rel=0.2)
