from fwverify.bench import SolverBenchmarks


class MySolver(SolverBenchmarks):
    target = "my_solver:run"
    accuracy = 1e-2
