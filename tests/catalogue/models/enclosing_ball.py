"""The least ball around points, through its dual: one weight for each point, and a running centre."""

import numpy as np

from ..declaring import Shelf
from ..steps import away_cap, last_argmax, parabola_step, worst_held

shelf = Shelf("ball", model="enclosing-ball")


class Ball:
    def __init__(self, problem):
        self.problem = problem
        self.points = np.array(problem.data["points"], dtype=float)
        self.u = self.start()
        self.centre = self.u @ self.points

    def start(self):
        return np.array(self.problem.x0, dtype=float)

    def distances(self, centre):
        return ((self.points - centre) ** 2).sum(axis=1)

    def solve(self):
        for t in range(self.problem.max_iter):
            far = self.distances(self.centre)
            if far.max() - self.u @ far <= self.problem.tol:
                break
            self.step(t, far)
            self.show()
        return self.u

    def show(self):
        self.problem.record(self.u.copy())

    def step(self, t, far):
        j = far.argmax()
        self.move(j, parabola_step(far[j] - self.u @ far, 2 * far[j]))

    def move(self, j, size):
        self.u *= 1 - size
        self.u[j] += size
        self.centre += size * (self.points[j] - self.centre)


@shelf.right("vanilla", watch="Ball.solve:self.u")
class Yildirim(Ball):
    """Yildirim's first algorithm, from the middle of two points that are far apart"""

    def ends(self):
        a = self.distances(self.points[0]).argmax()
        return [a, self.distances(self.points[a]).argmax()]

    def start(self):
        return np.bincount(self.ends(), minlength=len(self.points)) / 2

    def show(self):
        pass


@shelf.right("vanilla", "open-loop", step_size=lambda t: 1 / (t + 2))
class BadoiuClarkson(Ball):
    """Badoiu and Clarkson's walk toward the furthest point, the last one at a tie"""

    def step(self, t, far):
        self.move(last_argmax(far), 1 / (t + 2))


@shelf.right("away")
class AwaySteps(Ball):
    """Yildirim's second algorithm, which records its core set"""

    def show(self):
        core = np.flatnonzero(self.u)
        self.problem.record(self.u.copy(), vertices=np.eye(len(self.u))[core], weights=self.u[core])

    def step(self, t, far):
        k, radius = worst_held(self.u, -far), self.u @ far
        if far.max() - radius >= radius - far[k]:
            super().step(t, far)
        else:
            self.retreat(k, radius - far[k], 2 * far[k], away_cap(self.u, k))

    def retreat(self, k, slope, curvature, cap):
        size = parabola_step(slope, curvature, cap)
        self.move(k, -size)
        if size == cap:
            self.u[k] = 0.0


@shelf.right("other", "other")
class SecondOrderSmo(Ball):
    """SMO with the partner that gains most, which shows only its last point"""

    def show(self):
        pass

    def step(self, t, far):
        j = far.argmax()
        slopes, curvatures = far[j] - far, 2 * self.distances(self.points[j])
        sizes = np.array([parabola_step(*line) for line in zip(slopes, curvatures, self.u, strict=True)])
        k = (sizes * (slopes - sizes * curvatures / 2)).argmax()
        self.u[k] -= sizes[k]
        self.u[j] += sizes[k]
        self.centre = self.u @ self.points


@shelf.faulty("vanilla", watch="Ball.solve:self.u")
class CoincidentEnds(Yildirim):
    """The start assigns half to each of two far points, and loses half when all points are equal"""

    def start(self):
        u = np.zeros(len(self.points))
        u[self.ends()] = 0.5
        return u


@shelf.faulty("vanilla")
class WeightByCoordinates(Ball):
    """The furthest point is looked up by its coordinates, so each copy of it gets the whole step"""

    def move(self, j, size):
        self.u *= 1 - size
        self.u[(self.points == self.points[j]).all(axis=1)] += size
        self.centre += size * (self.points[j] - self.centre)


@shelf.faulty("away")
class CentreOvershootsDrop(AwaySteps):
    """At a drop step the running centre moves by the step before it was capped"""

    def retreat(self, k, slope, curvature, cap):
        centre = self.centre.copy()
        super().retreat(k, slope, curvature, cap)
        if curvature > 0:
            self.centre = centre - slope / curvature * (self.points[k] - centre)


@shelf.faulty("away")
class AwayByRadii(AwaySteps):
    """The choice between a forward and an away step compares distances, not their squares"""

    def step(self, t, far):
        k, radius = worst_held(self.u, -far), self.u @ far
        if np.sqrt(far.max()) + np.sqrt(far[k]) >= 2 * np.sqrt(radius):
            Ball.step(self, t, far)
        else:
            self.retreat(k, radius - far[k], 2 * far[k], away_cap(self.u, k))
