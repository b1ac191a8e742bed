"""The command that goes from nothing to a picture in Browser."""

import shlex

import graphresp
from graphresp.cli import console
from graphresp.cli.option_groups import NO_OPEN
from graphresp.options import DEFAULT_NAME, Selection
from graphresp.runtime.progress import log

# What each guide begins with. Without --file, it asks the server.
NEXT = {
    "How are two things connected?": 'trace "Isaac Newton" Chess',
    "Who can reach something?": "trace 'User:*' \"Domain Admins\" --file company.csv",
    "What do I cut?": "cut 'User:*' \"Domain Admins\" --file company.csv --links "
    "--among HAS_SESSION",
    "Where did the money go?": 'trace "City Treasury" "Villa Estates" --file payments.csv '
    "--time date --amount amount",
    "Ask in a web page:": "explore",
}


def demo(no_open: bool = NO_OPEN) -> None:
    """Start the bundled server, load a small sample, sync a pair and open Neo4j Browser."""
    from graphresp.cli import browsing, connecting, environment, present
    from graphresp.demo import sample
    from graphresp.server.bundled import Server
    from graphresp.views import browser

    selection = Selection()
    key = str(selection.key)
    # A server that is running keeps its style until its data is known to be the sample.
    plain = browser.style(dict.fromkeys(selection.labels, key), key)
    style = None if Server().address() else browser.on_connect(plain)
    with connecting.bundled(set_up=True, on_connect=style) as target:
        sample.install(target.database)
        log.info(sample.DISCLAIMER)
        present.show(graphresp.sync(target.database, sample.QUESTION), False, selection)
        console.result("")
        browsing.browse(target, DEFAULT_NAME, "friends", no_open=no_open)
    console.result("The server keeps running until `graphresp server stop`.")
    console.result("\nNext, try these. The files are model-written too, and need no server.")
    console.result(f"  cd {shlex.quote(str(sample.copy_files(Server().home)))}")
    for job, command in NEXT.items():
        console.result(f"{job}\n  graphresp {command}")
    for name in environment.addresses():
        log.warning(f"{name} is set, and other commands heed it. Unset it to stay on the sample.")
