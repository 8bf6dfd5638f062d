import numpy as np
import pytest
import torch
from botorch.fit import fit_gpytorch_mll
from botorch.models import SingleTaskGP
from botorch.models.utils.gpytorch_modules import get_covar_module_with_dim_scaled_prior
from gpytorch.mlls import ExactMarginalLogLikelihood

from uav_corridor_agents.support import gaussian_process
from uav_corridor_agents.support.gaussian_process import PRIORS, GaussianProcess
from uav_corridor_agents.support.matern import MaternPosterior

DIM = 6
every_model = pytest.mark.parametrize(
    ("priors", "ard"), [(priors, ard) for priors in PRIORS for ard in (True, False)]
)


def observations(count=40):
    rng = np.random.default_rng(0)
    x = rng.random((count, DIM))
    return x, 7 + 3 * np.sin(5 * x[:, 0]) + 4 * x[:, 1] * x[:, 4] + rng.normal(0, 0.2, count)


def gpytorch_loss(model):
    model.train()
    mll = ExactMarginalLogLikelihood(model.likelihood, model)
    return -mll(model(*model.train_inputs), model.train_targets)


@every_model
def test_the_closed_form_loss_and_gradient_are_gpytorchs(priors, ard):
    process = GaussianProcess(DIM, priors=priors, ard=ard)
    model = process.fit(*observations(), max_iterations=2)
    ours, theirs = process._loss(model), gpytorch_loss(model)
    assert ours.item() == pytest.approx(theirs.item(), abs=1e-9)
    slopes = (torch.autograd.grad(loss, list(model.parameters())) for loss in (ours, theirs))
    for our_slope, their_slope in zip(*slopes, strict=True):
        np.testing.assert_allclose(our_slope, their_slope, atol=1e-8)


def test_the_fit_ends_where_botorchs_own_does():
    x, y = observations()
    kernel = get_covar_module_with_dim_scaled_prior(DIM, use_rbf_kernel=False)
    theirs = SingleTaskGP(torch.tensor(x), torch.tensor(y)[:, None], covar_module=kernel)
    fit_gpytorch_mll(ExactMarginalLogLikelihood(theirs.likelihood, theirs), max_attempts=1)
    process = GaussianProcess(DIM)
    ours = process.fit(x, y)
    assert gpytorch_loss(ours).item() == pytest.approx(gpytorch_loss(theirs).item(), abs=1e-3)
    lengthscales = kernel.lengthscale.detach()[0]
    np.testing.assert_allclose(process.hyperparameters.lengthscales, lengthscales, rtol=0.1)


@every_model
def test_the_posterior_grown_point_by_point_is_botorchs(priors, ard):
    x, y = observations()
    process = GaussianProcess(DIM, priors=priors, ard=ard)
    process.fit(x[:25], y[:25], max_iterations=10)
    posterior = MaternPosterior(process.hyperparameters, x[:25], y[:25])
    for point, value in zip(x[25:], y[25:], strict=True):
        posterior.add(point, value)
    pairs = np.random.default_rng(1).random((30, 2))
    mean, variance = posterior.predict(x[-1], [1, 4], np.split(pairs, 3))

    candidates = np.tile(x[-1], (30, 1))
    candidates[:, [1, 4]] = pairs
    model = process.model(x, y)
    with torch.no_grad():
        theirs = model.posterior(torch.tensor(candidates))
        at_data = model.posterior(torch.tensor(x)).mean[:, 0]
        np.testing.assert_allclose(mean, theirs.mean[:, 0], rtol=1e-7)
        np.testing.assert_allclose(variance, theirs.variance[:, 0], rtol=1e-6)
    np.testing.assert_allclose(posterior.mean_at_data(), at_data, rtol=1e-7)


def test_a_failed_fit_keeps_the_hyperparameters_and_says_so(monkeypatch):
    x, y = observations()
    events = []
    process = GaussianProcess(DIM, events=events)
    process.fit(x[:20], y[:20], max_iterations=5)
    before, calls, real = process.hyperparameters, [], gaussian_process.log_likelihood

    def fails_midway(*arguments):
        calls.append(arguments)
        if len(calls) > 3:
            raise np.linalg.LinAlgError("not positive definite")
        return real(*arguments)

    monkeypatch.setattr(gaussian_process, "log_likelihood", fails_midway)
    model = process.fit(x, y)
    assert not np.array_equal(calls[-1][0].lengthscales, before.lengthscales)
    np.testing.assert_equal(process.hyperparameters, before)
    assert events == ["the GP fit on 40 points failed: kept the hyperparameters"]
    assert model.posterior(torch.tensor(x[:2] / 2)).mean.isfinite().all()


@pytest.mark.parametrize("count", [1, 5])
@pytest.mark.parametrize("priors", PRIORS)
def test_equal_points_with_equal_values_can_be_modelled(priors, count):
    x, y = np.full((count, DIM), 0.25), np.full(count, 3.0)
    process = GaussianProcess(DIM, priors=priors)
    process.fit(x, y, max_iterations=10)
    mean, variance = MaternPosterior(process.hyperparameters, x, y).predict(
        x[0], [0, 1], [x[:, 2:4] * 2]
    )
    np.testing.assert_allclose(mean, 3, atol=1e-3)
    assert (variance > 0).all()
