"""A fitted curve as JSON data, and back. The file holds the data too, so that a loaded fit is a whole one."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from bnbframe import InputError, Result

from .._kernels.layout import Floats
from .._problem.regression import Regression
from .data import CurveData
from .estimates import Estimates
from .models.base import CurveModel, Description
from .models.choice import prepare_model
from .models.ranges import Range, Ranges, checked_range

KIND, VERSION = "curve fit", 1
_SAME_VALUE = 1e-6


def summary_of(
    estimates: Estimates, box: Ranges, result: Result[Floats], notes: Iterable[str]
) -> dict[str, Any]:
    description, derived = estimates.model.description, estimates.derived()
    errors, count = estimates.errors.tolist(), len(estimates.parameters)
    return {
        "model": description.name,
        "formula": description.formula,
        "parameters": estimates.parameters,
        "parameter_errors": dict(zip(estimates.parameters, _strict(errors[:count]), strict=True)),
        "coefficients": estimates.coefficients.tolist(),
        "coefficient_errors": _strict(errors[count:]),
        "derived": {name: value for name, (value, _) in derived.items()},
        "derived_errors": {name: _strict(error) for name, (_, error) in derived.items()},
        "box": {name: _strict(ends) for name, ends in box.items()},
        "samples": len(estimates.model.data.used),
        "degrees_of_freedom": estimates.degrees_of_freedom,
        **result.to_dict(),
        "notes": list(notes),
    }


def setting_of(model: CurveModel) -> dict[str, Any]:
    """Return what it takes, besides the summary, to pose the same problem again."""
    data, description = model.data, model.description
    if isinstance(data.x, dict):
        x = {str(name): _strict(values.tolist()) for name, values in data.x.items()}
    else:
        x = _strict(data.x.tolist())
    return {
        "data": {
            "x": x,
            "y": _strict(data.y.tolist()),
            "weights": data.weights.tolist(),
            "absolute_weights": data.has_absolute_weights,
            "origins": {label: str(origin) for label, origin in data.origins.items()},
        },
        "derived_formulas": dict(description.derived),
        "logarithmic_x": description.logarithmic_x,
    }


def _strict(values: Any) -> Any:
    """Return None in the place of each number that JSON lacks, and text in the place of other objects."""
    if isinstance(values, list | tuple):
        return [_strict(value) for value in values]
    if isinstance(values, float):
        return values if math.isfinite(values) else None
    return values if values is None or isinstance(values, int) else str(values)


@attrs.frozen(eq=False)
class SavedFit:
    """The content of a file, checked for its form. Nothing in it has been evaluated yet."""

    data: CurveData
    description: Description
    parameters: dict[str, float]
    box: dict[str, Range]
    result: Result[Floats]
    notes: tuple[str, ...]

    @classmethod
    def parse(cls, content: Mapping[str, Any]) -> "SavedFit":
        saved = content["data"]
        data = CurveData.checked(saved["x"], saved["y"], saved["weights"], None, saved["absolute_weights"])
        origins = {str(label): np.datetime64(str(text), "us") for label, text in saved["origins"].items()}
        formula, name = (None if content[key] is None else str(content[key]) for key in ("formula", "model"))
        derived = {str(key): str(text) for key, text in content["derived_formulas"].items()}
        return cls(
            attrs.evolve(data, origins=origins),
            Description(formula, name, derived, logarithmic_x=bool(content["logarithmic_x"])),
            {str(key): float(value) for key, value in content["parameters"].items()},
            {str(key): checked_range(key, ends) for key, ends in content["box"].items()},
            Result.from_dict(content),
            tuple(map(str, content["notes"])),
        )

    def posed_again(self, function: Any, fixed_term: Any) -> tuple[Estimates, Regression, Result[Floats]]:
        """Return the estimates, the problem and the result, after checking that they give the saved value."""
        if function is None and self.description.formula is None:
            raise InputError(
                "The file holds a fit of a Python function. No code is run on a file's word, so pass that "
                "function: CurveFit.load(path, function)."
            )
        limits = [ends for name, ends in self.box.items() if name.startswith("coefficient ")]
        bounds = {name: ends for name, ends in self.box.items() if not name.startswith("coefficient ")}
        given = self.description.formula or function
        model = prepare_model(given, self.data, bounds, fixed_term=fixed_term, limits=limits or None)
        model = attrs.evolve(model, description=self.description)
        problem = Regression(model.matrix, model.searched, limits=model.limits)
        point = np.array([self.parameters.get(name, math.nan) for name in problem.names])
        value, saved = problem.objective(point) if point in problem.root() else math.inf, self.result
        if not abs(value - saved.value) <= _SAME_VALUE * saved.value + saved.atol:
            raise InputError(
                f"The model gives a sum of squares of {value:.7g} at the saved parameters, and the file says "
                f"{saved.value:.7g}. It is a fit of another model, or the file was changed."
            )
        return Estimates.at(model, problem, point), problem, attrs.evolve(saved, point=point)


def parse_saved(group: str | None, content: Mapping[str, Any]) -> SavedFit | list[str]:
    """Return the fit of `group`, or of a file without groups. If there is none, return the groups."""
    if "fits" not in content:
        return SavedFit.parse(content) if group is None else []
    fits = {str(fit["group"]): fit for fit in content["fits"] if "error" not in fit}
    return SavedFit.parse(fits[group]) if group in fits else list(fits)
