import pytest


@pytest.fixture(params=["cyipopt", "casadi"])
def backend(request):
    if request.param == "cyipopt":
        pytest.importorskip("cyipopt")
    return request.param
