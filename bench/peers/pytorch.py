"""python pytorch.py FOLDER RUNS DEVICE

Each model in float64 with its gradient written out, under torch.optim.LBFGS; the factorization machine under AdamW, as
ours is. A fit's time includes the upload. The dense columns already have variance 1, so there is no scaler to pay for.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import torch
from common import load, report, timed

folder, runs, device = sys.argv[1:]
warnings.simplefilter("ignore")
torch.set_default_dtype(torch.float64)
spec, (features, labels), held_out = load(folder)
params = spec["params"]
strength = params.get("regParam", 0)
censor = np.fromfile(Path(folder, "censor"))[: spec["rows"]] if "censor" in spec["arrays"] else None


def upload(array):
    if isinstance(array, np.ndarray):
        return torch.from_numpy(array).to(device)
    return torch.sparse_csr_tensor(*map(upload, (array.indptr, array.indices, array.data)), size=array.shape)


def transposed(x):
    """A sparse matrix gets a second copy by column, as ours does."""
    return x.T if x.layout == torch.strided else x.t().to_sparse_csr()


def zeros(*shape):
    return torch.zeros(shape, device=device)


class Pointwise:
    """The weights are the coefficients, the intercept and Weibull's log sigma."""

    def __init__(self, y):
        self.weights = [zeros(spec["cols"]), zeros(), zeros()]
        self.y = y.log() if spec["label"] == "time" else y
        self.seen = None if censor is None else upload(censor)
        self.strength = strength / y.std() if spec["label"] == "real" else strength

    def loss(self, margin):
        """Each row's value, slope, and slope in log sigma."""
        y, log_sigma = self.y, self.weights[2]
        if spec["label"] == "binary":
            return torch.nn.functional.softplus(margin) - y * margin, margin.sigmoid() - y, zeros()
        if spec["label"] == "real":
            residual = margin - y
            return residual.square() / 2, residual, zeros()
        if spec["label"] == "count":
            mean = margin.exp()
            return mean - y * margin, mean - y, zeros()
        z = (y - margin) / log_sigma.exp()
        hazard = z.exp()
        surprise = self.seen - hazard
        return self.seen * (log_sigma - z) + hazard, surprise / log_sigma.exp(), self.seen + surprise * z

    def evaluate(self, x, xt):
        beta, intercept, _ = self.weights
        value, slope, scalar_slope = self.loss(x @ beta + intercept)
        gradient = [xt @ slope / len(slope) + self.strength * beta, slope.mean(), scalar_slope.mean()]
        return value.mean() + self.strength / 2 * (beta @ beta), gradient

    def predict(self, x):
        margin = x @ self.weights[0] + self.weights[1]
        if spec["label"] == "binary":
            return torch.stack([-margin, margin], 1).sigmoid()
        return margin if spec["label"] == "real" else margin.exp()


class Network:
    """Sigmoid layers under a softmax. With one layer it is softmax regression, which starts from 0."""

    def __init__(self, y):
        sizes = params.get("layers", [spec["cols"], spec["classes"]])
        spread = 4.8 if len(sizes) > 2 else 0
        shapes = [(shape, a) for a, b in zip(sizes, sizes[1:]) for shape in ((a, b), (b,))]
        self.weights = [(torch.rand(shape, device=device) - 0.5) * spread / inputs**0.5 for shape, inputs in shapes]
        self.y = y.long()[:, None]

    def forward(self, x):
        inputs = [x]
        for matrix, bias in zip(self.weights[:-2:2], self.weights[1::2]):
            inputs.append(torch.addmm(bias, inputs[-1], matrix).sigmoid_())
        return inputs, torch.addmm(self.weights[-1], inputs[-1], self.weights[-2]).log_softmax(1)

    def evaluate(self, x, _):
        inputs, logs = self.forward(x)
        value = -logs.gather(1, self.y).mean()
        slopes = logs.exp_().scatter_add_(1, self.y, torch.full(self.y.shape, -1.0, device=device)).div_(len(x))
        gradient = []
        for a, matrix in reversed(list(zip(inputs, self.weights[::2]))):
            gradient[:0] = [a.T @ slopes + strength * matrix, slopes.sum(0)]
            value += strength / 2 * matrix.square().sum()
            if a is not x:
                slopes = (slopes @ matrix.T).mul_(a * (1 - a))
        return value, gradient

    def predict(self, x):
        return self.forward(x)[1].exp()


class Factorization:
    """For click data, whose values are their own squares."""

    def __init__(self, y):
        self.weights = [0.01 * torch.randn(spec["cols"], 8, device=device), zeros(spec["cols"]), zeros()]
        self.y = y

    def forward(self, x):
        factors, linear, intercept = self.weights
        sums = x @ factors
        return sums, intercept + x @ (linear - factors.square().sum(1) / 2) + sums.square().sum(1) / 2

    def evaluate(self, x, xt):
        sums, margin = self.forward(x)
        slope = (margin.sigmoid() - self.y) / len(margin)
        linear = xt @ slope
        value = (torch.nn.functional.softplus(margin) - self.y * margin).mean()
        return value, [xt @ (slope[:, None] * sums) - self.weights[0] * linear[:, None], linear, slope.sum()]

    def predict(self, x):
        margin = self.forward(x)[1]
        return torch.stack([-margin, margin], 1).sigmoid()


def fit():
    torch.manual_seed(1)
    x = upload(features)
    xt = transposed(x)
    kind = Factorization if spec["estimator"] == "FMClassifier" else Network if "classes" in spec else Pointwise
    model, steps = kind(upload(labels)), params.get("maxIter", 100)

    def closure():
        value, gradient = model.evaluate(x, xt)
        for weights, own in zip(model.weights, gradient):
            weights.grad = own
        return value

    if kind is Factorization:
        optimizer = torch.optim.AdamW(model.weights, lr=params["stepSize"], weight_decay=0)
        for _ in range(steps):
            optimizer.step(closure)
    else:
        limits = {"max_iter": steps, "max_eval": 10 * steps, "tolerance_grad": 1e-6, "history_size": 10}
        optimizer = torch.optim.LBFGS(model.weights, line_search_fn="strong_wolfe", **limits)
        optimizer.step(closure)
        steps = optimizer.state[model.weights[0]]["n_iter"]
    # The weights' way back waits for the card.
    [weights.cpu() for weights in model.weights]
    return model, steps


(model, steps), times = timed(fit, int(runs))
report(times, model.predict(upload(held_out[0])).cpu().numpy(), held_out[1], steps)
