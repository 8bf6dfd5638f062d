"""A Matérn-5/2 Gaussian process on BoTorch, fitted by maximum posterior again and again."""

import numpy as np
import torch
from botorch.exceptions import ModelFittingError
from botorch.fit import fit_gpytorch_mll
from botorch.models import SingleTaskGP
from botorch.models.utils import gpytorch_modules
from botorch.optim.closures import ForwardBackwardClosure
from botorch.optim.utils import get_parameters
from botorch.settings import validate_input_scaling
from gpytorch.constraints import GreaterThan
from gpytorch.mlls import ExactMarginalLogLikelihood
from numpy.typing import NDArray

from uav_corridor_agents.support.matern import Hyperparameters, log_likelihood
from uav_corridor_agents.support.options import check_choice

PRIORS = ("dim-scaled", "gamma")
_LOG_BOUNDS = (-15.0, 15.0)  # never reached by a fit; they keep a line search from overflowing


class GaussianProcess:
    """The hyperparameters of a GP over the unit cube, kept from one fit to the next.

    `priors` are BoTorch's: "dim-scaled" (log-normal, its default since 0.12) or "gamma" (before).
    `ard` gives each variable a lengthscale of its own. A fit that fails leaves the hyperparameters
    as they were and adds a line to `events`. Nothing here draws a random number.

    `x` is [point, dim] and `y` is [point]; `y` is standardized for you.
    """

    def __init__(
        self,
        dim: int,
        *,
        priors: str = "dim-scaled",
        ard: bool = True,
        events: list[str] | None = None,
    ) -> None:
        self.dim = dim
        self.events = [] if events is None else events
        if check_choice("priors", priors, PRIORS) == "gamma":
            kernel = gpytorch_modules.get_matern_kernel_with_gamma_prior(dim)
            likelihood = gpytorch_modules.get_gaussian_likelihood_with_gamma_prior()
        else:
            kernel = gpytorch_modules.get_covar_module_with_dim_scaled_prior(
                dim, use_rbf_kernel=False
            )
            likelihood = gpytorch_modules.get_gaussian_likelihood_with_lognormal_prior()
        self._kernel, self._likelihood = kernel.double(), likelihood.double()
        self._matern = getattr(kernel, "base_kernel", kernel)
        self._mean = None
        if not ard:
            self._matern.ard_num_dims = None
            self._matern.raw_lengthscale.data = self._matern.raw_lengthscale.data[:, :1].clone()
        _search_in_logs(self._matern, "lengthscale")
        _search_in_logs(likelihood.noise_covar, "noise")
        if kernel is not self._matern:
            _search_in_logs(kernel, "outputscale")

    def model(self, x: NDArray[np.float64], y: NDArray[np.float64]) -> SingleTaskGP:
        """BoTorch's model of these observations, without a fit. It is good until the next `fit`."""
        with validate_input_scaling(False):  # equal values are no fault of the caller's
            model = SingleTaskGP(
                torch.tensor(x, dtype=torch.float64),
                torch.tensor(y, dtype=torch.float64)[:, None],
                likelihood=self._likelihood,
                covar_module=self._kernel,
                mean_module=self._mean,
            )
        self._mean = model.mean_module
        return model.eval()

    def fit(
        self, x: NDArray[np.float64], y: NDArray[np.float64], *, max_iterations: int = 50
    ) -> SingleTaskGP:
        """`model`, after at most `max_iterations` L-BFGS steps from the last hyperparameters."""
        model = self.model(x, y)
        mll = ExactMarginalLogLikelihood(model.likelihood, model)
        parameters = get_parameters(mll, requires_grad=True)
        bounds = {name: _LOG_BOUNDS for name in parameters if "raw_constant" not in name}
        try:
            with torch.enable_grad():
                fit_gpytorch_mll(
                    mll,
                    closure=ForwardBackwardClosure(lambda: self._loss(model), parameters),
                    optimizer_kwargs={
                        "bounds": bounds,
                        "options": {"maxiter": max_iterations, "ftol": 1e-6},
                    },
                    max_attempts=1,  # a second would draw from torch's global generator
                    caught_exception_types=(np.linalg.LinAlgError,),
                )
        except ModelFittingError:  # BoTorch has rolled the parameters back
            self.events.append(f"the GP fit on {len(y)} points failed: kept the hyperparameters")
        return model.eval()

    @property
    def hyperparameters(self) -> Hyperparameters:
        lengthscales, *scalars = (tensor.detach().numpy() for tensor in self._tensors())
        return Hyperparameters(lengthscales.copy(), *(scalar.item() for scalar in scalars))

    def _tensors(self) -> tuple[torch.Tensor, ...]:
        """The fields of `Hyperparameters`, as functions of BoTorch's parameters."""
        return (
            self._matern.lengthscale[0].expand(self.dim),
            getattr(self._kernel, "outputscale", torch.ones(())),
            self._likelihood.noise[0],
            torch.zeros(()) if self._mean is None else self._mean.constant,
        )

    def _loss(self, model: SingleTaskGP) -> torch.Tensor:
        """GPyTorch's loss, but with the likelihood's gradient in closed form, which is cheaper."""
        x, y = model.train_inputs[0].numpy(), model.train_targets.numpy()
        total, gradient = log_likelihood(self.hyperparameters, x, y)
        for tensor, slope in zip(self._tensors(), gradient, strict=True):
            # Adds nothing to the value, and hands autograd the slope.
            total += ((tensor - tensor.detach()) * torch.tensor(np.asarray(slope))).sum()
        for _, module, prior, value_of, _ in model.named_priors():
            total += prior.log_prob(value_of(module)).sum()
        return -total / len(y)


def _search_in_logs(module: torch.nn.Module, name: str) -> None:
    """The posterior is the same, but L-BFGS needs far fewer steps than on BoTorch's own scale."""
    value = getattr(module, name).detach()
    least = getattr(module, f"raw_{name}_constraint").lower_bound.item()
    constraint = GreaterThan(least, transform=torch.exp, inv_transform=torch.log).double()
    module.register_constraint(f"raw_{name}", constraint)
    getattr(module, f"raw_{name}").data = torch.log(value - least)
