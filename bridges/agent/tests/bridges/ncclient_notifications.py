"""Subscribes by RFC 5277 and by RFC 8641, and prints the notification of an edit: PORT FOLDER."""

import sys
from pathlib import Path

from ncclient import manager
from ncclient.operations import RPCError
from ncclient.xml_ import to_ele

IETF = "urn:ietf:params:xml:ns:yang:ietf"
FOLDER = Path(sys.argv[2])
DISABLE = f"""<config xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"><interfaces xmlns="{IETF}-interfaces">
<interface><name>p1</name><enabled>false</enabled></interface></interfaces></config>"""


def connect():
    return manager.connect(
        host="127.0.0.1",
        port=int(sys.argv[1]),
        username="cnc",
        key_filename=str(FOLDER / "client"),
        hostkey_b64=(FOLDER / "host.pub").read_text().split()[1],
        allow_agent=False,
        look_for_keys=False,
        timeout=60,
    )


def establish(session, leaf):
    request = f"""<establish-subscription xmlns="{IETF}-subscribed-notifications">
    <datastore xmlns="{IETF}-yang-push" xmlns:ds="{IETF}-datastores">ds:operational</datastore>
    <datastore-subtree-filter xmlns="{IETF}-yang-push">
    <interfaces xmlns="{IETF}-interfaces"><interface><{leaf}/></interface></interfaces>
    </datastore-subtree-filter><on-change xmlns="{IETF}-yang-push"/></establish-subscription>"""
    return to_ele(session.dispatch(to_ele(request)).xml).findtext("{*}id")


def refusal(request, *arguments):
    try:
        request(*arguments)
    except RPCError as error:
        return error.tag
    return None


with connect() as old, connect() as new:
    old.create_subscription()
    assert refusal(old.create_subscription) == "operation-failed"
    assert refusal(establish, old, "oper-status") == "operation-not-supported"
    assert refusal(establish, new, "speed") == "invalid-value"
    number = establish(new, "oper-status")
    first = new.take_notification(timeout=60).notification_ele
    assert [it.text for it in first.iter("{*}oper-status")] == ["up"] * 4

    new.edit_config(DISABLE, target="running")
    update = new.take_notification(timeout=60).notification_ele
    assert update.findtext("{*}push-change-update/{*}id") == number
    assert update.findtext(".//{*}target") == "/ietf-interfaces:interfaces/interface=p1/oper-status"
    assert update.findtext(".//{*}oper-status") == "down"
    change = old.take_notification(timeout=60)
    assert change.notification_ele.findtext(".//{*}session-id") == new.session_id
    print(change.notification_xml)

    delete = f'<delete-subscription xmlns="{IETF}-subscribed-notifications"><id>{number}</id></delete-subscription>'
    assert refusal(old.dispatch, to_ele(delete)) == "invalid-value"
    new.dispatch(to_ele(delete))
