"""The set that the tests of recording, replay and the desk share."""
import harness

own = harness.from_library("libfilters.so")
PORTS = {
    "raw": {"type": "double", "writer": "sense"},
    "gain": {"type": "double"},
    "smooth": {"type": "double", "count": 3, "writer": "filter"},
}


def pipeline(sense=None, **filter_keys):
    keys = {"init": "filter_init", "reset": "filter_reset", "fini": "filter_fini", **filter_keys}
    return [
        own("sense", period="10ms", budget="1ms", init="needs_hardware", **sense or {}),
        own("filter", period="10ms", budget="1ms", after=["sense"], on_overrun="kill", **keys),
    ]


def waves(count, **args):
    """One task at 1 kHz, and the ports of eight doubles that it writes."""
    ports = {f"p{i}": {"type": "double", "count": 8, "writer": "waves"} for i in range(count)}
    return own("waves", "publish_waves", period="1ms", budget="500us",
               args={"ports": count, **args}), ports
