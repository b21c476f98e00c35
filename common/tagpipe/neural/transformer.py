"""A Hugging Face model, run on piece numbers. No other module imports torch or transformers."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import torch
import transformers

from tagpipe.errors import DataError
from tagpipe.neural.checkpoint import LOGITS, Checkpoint
from tagpipe.notices import log

DEVICE = "TAGPIPE_DEVICE"
_LEVELS = 63  # inputs have 7 bits, since AVX2 sums pairs of products in 16


class _Int8Linear(torch.nn.Module):  # type: ignore[misc]
    """x W' + b in 8-bit integers.

    A few of a transformer's units are always huge, and would use up the range. So each input unit
    is divided by the root of its usual peak, and its weights multiplied by that (SmoothQuant).
    Each piece then has a scale of its own, so that it does not depend on its batch.
    """

    def __init__(self, linear: Any, peaks: Any) -> None:
        super().__init__()
        self.smoothing = peaks.clamp(min=max(float(peaks.median()), 1e-6)).sqrt()
        weight = linear.weight * self.smoothing
        scales = weight.abs().amax(1).clamp(min=1e-12).double() / 127
        zeros = torch.zeros(len(weight), dtype=torch.long)
        quantised = torch.quantize_per_channel(weight, scales, zeros, 0, torch.qint8)
        self.packed = torch.ops.quantized.linear_prepack(quantised, None)
        self.bias = torch.zeros(len(weight)) if linear.bias is None else linear.bias.clone()

    def forward(self, inputs: Any) -> Any:
        inputs = inputs / self.smoothing
        peaks = inputs.abs().amax(-1, keepdim=True).clamp_(min=1e-12)
        outputs = torch.ops.quantized.linear_with_input_q_dq_qweight_dq_output_fp32(
            inputs.div_(peaks), 1 / _LEVELS, _LEVELS + 1, self.packed
        )
        return torch.addcmul(self.bias, outputs, peaks, out=outputs)


def _has_int8() -> bool:
    """Whether `_Int8Linear` works here. It needs x86, and calls that torch has deprecated."""
    try:
        if torch.backends.quantized.engine not in ("x86", "fbgemm"):
            return False
        with torch.no_grad(), _quiet():
            _Int8Linear(torch.nn.Linear(8, 8), torch.ones(8))(torch.ones(1, 8))
    except (AttributeError, RuntimeError, TypeError):
        log.info(f"torch {torch.__version__} has no 8-bit layers, so the encoder runs more slowly")
        return False
    return True


class Transformer:
    def __init__(self, checkpoint: Checkpoint, layers: Sequence[int], sample: list[int]) -> None:
        """Layers above `layers` are not loaded. `sample` is text to set the int8 scales by."""
        self._layers, self._device = layers, _device()
        self._model = _load(checkpoint, layers).to(self._device)
        self.pads = self._device != "cpu"  # a GPU wants full batches; a CPU pays for each pad
        if not os.environ.get(DEVICE, "").endswith("float32") and self._device == "cpu":
            self._quantise(sample)

    def _quantise(self, sample: list[int]) -> None:
        if not _has_int8():
            return
        body, peaks = self._model.base_model, {}

        def note(linear: Any, inputs: Any) -> None:
            peaks[linear] = inputs[0].abs().flatten(0, -2).amax(0)

        linears = {n: part for n, part in body.named_modules() if isinstance(part, torch.nn.Linear)}
        hooks = [linear.register_forward_pre_hook(note) for linear in linears.values()]
        self.run([sample])
        for hook in hooks:
            hook.remove()
        with torch.no_grad(), _quiet():
            while linears:
                name, linear = linears.popitem()
                body.set_submodule(name, _Int8Linear(linear, peaks.pop(linear)))

    def run(self, batch: Sequence[Sequence[int]]) -> list[Any]:
        """For each sequence, float16 [layer, piece, unit], without its two markers."""
        longest, pad = max(map(len, batch)), self._model.config.pad_token_id or 0
        padded = [[*pieces, *[pad] * (longest - len(pieces))] for pieces in batch]
        mask = np.arange(longest) < np.array([len(pieces) for pieces in batch])[:, None]
        with torch.inference_mode():
            outputs = self._model(
                input_ids=torch.tensor(padded, device=self._device),
                attention_mask=torch.tensor(mask, device=self._device),
                output_hidden_states=LOGITS not in self._layers,
            )
            chosen = [
                outputs.logits if layer == LOGITS else outputs.hidden_states[layer]
                for layer in self._layers
            ]
            states = torch.stack(chosen, 1).clamp_(-6e4, 6e4).half().cpu().numpy()
        return [states[at, :, 1 : len(pieces) - 1] for at, pieces in enumerate(batch)]


def converted_tokenizer(checkpoint: Checkpoint) -> Any:
    """For a model without tokenizer.json."""
    # Unless its settings say otherwise, BERT's tokenizer lower-cases, even for a cased vocabulary.
    casing = {"do_lower_case": False} if checkpoint.is_cased_without_saying() else {}
    with _quiet():
        loaded: Any = transformers.AutoTokenizer.from_pretrained(
            checkpoint.folder, local_files_only=True, trust_remote_code=False, **casing
        )
    return loaded.backend_tokenizer


def _device() -> str:
    chosen = os.environ.get(DEVICE) or ("cuda" if torch.cuda.is_available() else "cpu")
    device = "cpu" if chosen == "cpu-float32" else chosen
    try:
        torch.zeros(1, device=device)
    except (RuntimeError, AssertionError, ImportError):
        remedy = "unset it, or give cpu, cpu-float32, cuda or mps"
        raise DataError(f"torch cannot use {DEVICE}={chosen}; {remedy}") from None
    return device


def _load(checkpoint: Checkpoint, layers: Sequence[int]) -> Any:
    classifies = LOGITS in layers
    kind: Any = transformers.AutoModelForTokenClassification
    changes = {}
    if not classifies:
        kind, changes = transformers.AutoModel, {"num_hidden_layers": max(*layers, 1)}
    safely = {"local_files_only": True, "trust_remote_code": False}
    try:
        with _quiet():
            config = transformers.AutoConfig.from_pretrained(checkpoint.folder, **safely)
            config.update(changes)
            model, report = kind.from_pretrained(
                checkpoint.folder,
                config=config,
                use_safetensors=True,
                dtype=torch.float32,
                output_loading_info=True,
                **safely,
            )
    except MemoryError:
        raise
    except Exception as error:  # each library on the way has its own kinds
        reason = str(error).strip().partition("\n")[0][:120]
        raise checkpoint.unusable(f"its weights do not load ({reason})") from None
    if missing := sorted(name for name in report["missing_keys"] if "pooler" not in name):
        raise checkpoint.unusable(f"its weights lack {missing[0]}")
    if hasattr(model, "pooler"):
        model.pooler = None
    return model.eval().requires_grad_(False)


@contextmanager
def _quiet() -> Iterator[None]:
    """Without the report of the layers that were left out, and its bar."""
    logging: Any = transformers.utils.logging
    level, bars = logging.get_verbosity(), logging.is_progress_bar_enabled()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        logging.set_verbosity(logging.CRITICAL)
        logging.disable_progress_bar()
        try:
            yield
        finally:
            logging.set_verbosity(level)
            if bars:
                logging.enable_progress_bar()
