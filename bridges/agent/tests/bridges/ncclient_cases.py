"""ncclient against a virtual bridge that the calling test has started."""

import os
import time
import unittest
from pathlib import Path

from ncclient import manager
from ncclient.devices.default import DefaultDeviceHandler
from ncclient.operations import RPCError
from ncclient.xml_ import to_ele

VERSION = os.environ["NETCONF_VERSION"]
KEYS = Path(os.environ["BRIDGE_KEYS"])
NC = "urn:ietf:params:xml:ns:netconf:base:1.0"
IF = "urn:ietf:params:xml:ns:yang:ietf-interfaces"
IEEE = "urn:ieee:std:802.1Q:yang:ieee802-dot1q"
START = (
    "<gate-enabled>true</gate-enabled><config-change>true</config-change>"
    "<admin-cycle-time><numerator>1</numerator><denominator>1000</denominator></admin-cycle-time>"
)


class OneVersion(DefaultDeviceHandler):
    def get_capabilities(self):
        return [f"urn:ietf:params:netconf:base:{VERSION}"]


def connect():
    return manager.connect(
        host="127.0.0.1",
        port=int(os.environ["BRIDGE_PORT"]),
        username="cnc",
        key_filename=str(KEYS / "client"),
        hostkey_b64=(KEYS / "host.pub").read_text().split()[1],
        allow_agent=False,
        look_for_keys=False,
        timeout=60,
        device_params={"handler": OneVersion},
    )


def port(content, name="p1"):
    return (
        f'<interfaces xmlns="{IF}"><interface><name>{name}</name>{content}</interface></interfaces>'
    )


def table(content):
    gates = f'<gate-parameter-table xmlns="{IEEE}-sched-bridge">{content}</gate-parameter-table>'
    return port(f'<bridge-port xmlns="{IEEE}-bridge">{gates}</bridge-port>')


def gate_list(masks, operation="merge", interval=800):
    entries = "".join(
        f'<gate-control-entry><index>{index}</index><operation-name xmlns:x="{IEEE}-sched">'
        f"x:set-gate-states</operation-name><gate-states-value>{mask}</gate-states-value>"
        f"<time-interval-value>{interval}</time-interval-value></gate-control-entry>"
        for index, mask in enumerate(masks)
    )
    return f'<admin-control-list nc:operation="{operation}">{entries}</admin-control-list>'


def edit(session, config, target="candidate", **options):
    session.edit_config(f'<config xmlns:nc="{NC}">{config}</config>', target=target, **options)


def texts(reply, path):
    steps = "/".join(f"{{*}}{step}" for step in path.split("/"))
    return [node.text for node in reply.data_ele.findall(f".//{steps}")]


def masks(session, source):
    return [int(mask) for mask in texts(session.get_config(source), "gate-states-value")]


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


class Bridge(unittest.TestCase):
    def setUp(self):
        self.session = connect()
        self.addCleanup(self.session.close_session)
        self.session.discard_changes()
        edit(self.session, "", "running", default_operation="replace")

    def refused(self, tag, call, *arguments, **options):
        with self.assertRaises(RPCError) as caught:
            call(*arguments, **options)
        self.assertEqual(caught.exception.tag, tag, caught.exception.message)
        return caught.exception

    def test_hello_and_library_list_the_modules(self):
        hello = [uri for uri in self.session.server_capabilities if "sched-bridge" in uri]
        self.assertIn("?module=ieee802-dot1q-sched-bridge&revision=2023-10-26", hello[0])
        for tree in ("yang-library", "modules-state"):
            library = f'<{tree} xmlns="urn:ietf:params:xml:ns:yang:ietf-yang-library"/>'
            names = texts(self.session.get(("subtree", library)), "module/name")
            self.assertIn("ieee802-dot1q-sched-bridge", names)

    def test_the_candidate_runs_only_once_committed(self):
        edit(self.session, table(gate_list([1])))
        self.session.discard_changes()
        self.assertEqual(masks(self.session, "candidate"), [])
        edit(self.session, table(gate_list([128, 127]) + START))
        self.assertEqual(masks(self.session, "running"), [])
        self.session.commit()
        self.assertEqual(masks(self.session, "running"), [128, 127])
        oper = ("subtree", table("<oper-control-list/>"))
        wait_until(lambda: texts(self.session.get(oper), "gate-states-value") == ["128", "127"])

    def test_each_operation(self):
        for operation, given, held in [
            ("create", [1, 2, 3], [1, 2, 3]),
            ("merge", [4, 5], [4, 5, 3]),
            ("replace", [6], [6]),
            ("delete", [], []),
            ("remove", [], []),
        ]:
            edit(self.session, table(gate_list(given, operation)))
            self.assertEqual(masks(self.session, "candidate"), held, operation)
        self.refused("data-missing", edit, self.session, table(gate_list([], "delete")))
        edit(self.session, table(gate_list([1]) + START), default_operation="none")
        self.assertNotIn("true", texts(self.session.get_config("candidate"), "gate-enabled"))
        self.refused("data-exists", edit, self.session, table(gate_list([1], "create")))
        self.session.copy_config("candidate", "running")
        self.assertEqual(masks(self.session, "running"), [1])

    def test_a_bad_edit_names_its_place_and_changes_nothing(self):
        good = port("<description>kept out</description>", "p2")
        short_cycle = "<supported-cycle-max><numerator>0</numerator></supported-cycle-max>"
        short_entry = "<supported-interval-max>8</supported-interval-max>"
        before = self.session.get_config("candidate").data_xml
        for tag, config, place in [
            ("unknown-element", table("<gate-enable/>"), "gate-parameter-table"),
            ("unknown-element", table("<config-pending/>"), "gate-parameter-table"),
            ("unknown-namespace", port("<bridge-port/>"), "[if:name='p1']"),
            ("unknown-attribute", port('<enabled operation="delete"/>'), "if:enabled"),
            ("bad-attribute", table(gate_list([1], "add")), "admin-control-list"),
            ("missing-element", f'<interfaces xmlns="{IF}"><interface/></interfaces>', "interface"),
            ("invalid-value", table(gate_list([256])), "'0']/sched-bridge:gate-states-value"),
            ("invalid-value", table(gate_list([1], interval=801)), "time-interval-value"),
            ("invalid-value", port("", "p9"), "/if:interfaces/if:interface[if:name='p9']"),
            ("invalid-value", table(gate_list(range(65))), "gate-parameter-table"),
            ("invalid-value", table(gate_list([1]) + short_entry), "gate-parameter-table"),
            ("invalid-value", table(START + short_cycle), "gate-parameter-table"),
            ("invalid-value", table("<supported-list-max>65</supported-list-max>"), "list-max"),
        ]:
            error = self.refused(tag, edit, self.session, good + config)
            self.assertTrue(error.path.endswith(place), error.path)
        self.assertEqual(self.session.get_config("candidate").data_xml, before)

    def test_an_incomplete_candidate_is_not_committed(self):
        entry = "<gate-control-entry><index>0</index></gate-control-entry>"
        edit(self.session, table(f"<admin-control-list>{entry}</admin-control-list>"))
        self.refused("missing-element", self.session.commit)
        edit(self.session, table(gate_list([1]) + "<gate-enabled>true</gate-enabled>"))
        self.refused("invalid-value", self.session.commit)
        self.assertEqual(masks(self.session, "running"), [])

    def test_a_confirmed_commit_with_a_token_outlives_its_session(self):
        for ends_well in (False, True):
            with connect() as first:
                edit(first, table(gate_list([1]) + START))
                first.commit(confirmed=True, persist="line 3")
            self.assertEqual(masks(self.session, "running"), [1])
            self.refused("in-use", self.session.commit)
            self.refused("lock-denied", self.session.lock, "running")
            self.refused("invalid-value", self.session.cancel_commit, persist_id="line 4")
            end = "commit" if ends_well else "cancel-commit"
            token = "<persist-id>line 3</persist-id>"
            self.session.dispatch(to_ele(f'<{end} xmlns="{NC}">{token}</{end}>'))
            self.assertEqual(masks(self.session, "running"), [1] if ends_well else [])

    def test_a_filter_selects_one_leaf_of_one_port(self):
        reply = self.session.get(("subtree", port("<speed/>", "p3")))
        self.assertEqual(texts(reply, "interface/*"), ["p3", "100000000"])

    def test_locks_keep_others_out(self):
        with connect() as other:
            other.lock("candidate")
            error = self.refused("lock-denied", self.session.lock, "candidate")
            self.assertIn(f">{other.session_id}<", error.info)
            self.refused("in-use", edit, self.session, table(START))
            self.refused("in-use", self.session.commit)
            self.refused("in-use", self.session.discard_changes)
            self.refused("operation-failed", self.session.unlock, "candidate")
            other.unlock("candidate")
            other.lock("running")
            edit(self.session, table(START))
            self.refused("in-use", self.session.commit)
            self.refused("lock-denied", other.lock, "candidate")
        self.session.commit()

    def test_a_lock_and_its_edits_end_with_their_session(self):
        def kill(other):
            self.session.kill_session(other.session_id)
            self.assertEqual(masks(self.session, "candidate"), [])

        for end in (kill, lambda other: other._session.close()):
            other = connect()
            other.lock("candidate")
            edit(other, table(gate_list([1])))
            end(other)
            wait_until(lambda: masks(self.session, "candidate") == [])
            with self.session.locked("candidate"):
                pass
        for victim in (self.session.session_id, "4000"):
            self.refused("invalid-value", self.session.kill_session, victim)


if __name__ == "__main__":
    unittest.main()
