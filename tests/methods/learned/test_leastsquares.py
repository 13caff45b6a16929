import numpy as np

from rtpitch.methods.learned.leastsquares import linearise, make_joint_fit

LENGTH = 456
TIME = (np.arange(LENGTH) + 0.5) / (LENGTH / 2) - 1


def test_the_step_is_gauss_newton_with_the_amplitudes_projected_out():
    omegas = np.concatenate([20.0 * np.arange(1, 6), 31.0 * np.arange(1, 4)])
    owners = np.repeat(np.eye(2), (5, 3), axis=0)
    rng = np.random.default_rng(0)
    frames = np.cos(1.003 * omegas * TIME[:, None] + rng.uniform(0, 7, (2, 1, 8))).sum(axis=2)
    frames += rng.normal(0, 0.1, frames.shape)
    problem = make_joint_fit(LENGTH)
    problem.omegas[:8], problem.levers[:8], problem.firsts[:3] = omegas, omegas, (0, 5, 8)
    energy, residual = linearise(problem, 2, frames.astype(np.float32), 1e-7)

    root = np.sqrt(np.concatenate([problem.basis.weights[::-1], problem.basis.weights]))[:, None]
    cosines, sines = root * np.cos(np.outer(TIME, omegas)), root * np.sin(np.outer(TIME, omegas))
    waves, data = np.hstack([cosines, sines]), root * frames.T
    outside = np.eye(LENGTH) - waves @ np.linalg.pinv(waves)
    even, odd = np.split(np.linalg.pinv(waves) @ data, 2)
    gradient, curvature = np.zeros(2), np.zeros((2, 2))
    for n in range(2):
        slopes = TIME[:, None] * omegas * (odd[:, n] * cosines - even[:, n] * sines) @ owners
        gradient += slopes.T @ outside @ data[:, n]
        curvature += slopes.T @ outside @ slopes

    np.testing.assert_allclose(energy, (data**2).sum(), rtol=1e-4)
    np.testing.assert_allclose(residual, ((outside @ data) ** 2).sum(), rtol=2e-3)
    np.testing.assert_allclose(problem.powers[:8], (even**2 + odd**2).sum(axis=1), rtol=1e-3)
    np.testing.assert_allclose(problem.gradient[:2], gradient, rtol=2e-3)
    np.testing.assert_allclose(problem.curvature[:2, :2], np.tril(curvature), rtol=2e-3, atol=0.5)
