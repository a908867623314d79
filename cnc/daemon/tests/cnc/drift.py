"""Opens every gate of one entry behind the CNC's back: PORT KEY HOST_KEY (edit|read)."""

import sys
from pathlib import Path

from ncclient import manager

IEEE = "urn:ieee:std:802.1Q:yang:ieee802-dot1q"
EDIT = f"""<config xmlns="urn:ietf:params:xml:ns:netconf:base:1.0">
<interfaces xmlns="urn:ietf:params:xml:ns:yang:ietf-interfaces"><interface><name>p3</name>
<bridge-port xmlns="{IEEE}-bridge"><gate-parameter-table xmlns="{IEEE}-sched-bridge">
<admin-control-list><gate-control-entry><index>0</index><gate-states-value>255</gate-states-value>
</gate-control-entry></admin-control-list></gate-parameter-table></bridge-port></interface></interfaces>
<bridges xmlns="{IEEE}-bridge"><bridge><name>sw2</name><component><name>sw2</name>
<bridge-vlan><vlan><vid>7</vid><name>office</name></vlan></bridge-vlan></component></bridge></bridges>
</config>"""

with manager.connect(
    host="127.0.0.1",
    port=int(sys.argv[1]),
    username="cnc",
    key_filename=sys.argv[2],
    hostkey_b64=Path(sys.argv[3]).read_text().split()[1],
    allow_agent=False,
    look_for_keys=False,
    timeout=60,
) as session:
    if "edit" in sys.argv[4:]:
        session.edit_config(EDIT, target="running")
    print(session.get_config("running").data_xml)
