<interfaces xmlns="urn:ietf:params:xml:ns:yang:ietf-interfaces">
  <interface>
    <name>p2</name>
    <type xmlns:ianaift="urn:ietf:params:xml:ns:yang:iana-if-type">ianaift:ethernetCsmacd</type>
    <bridge-port xmlns="urn:ieee:std:802.1Q:yang:ieee802-dot1q-bridge">
      <gate-parameter-table xmlns="urn:ieee:std:802.1Q:yang:ieee802-dot1q-sched-bridge">
        <supported-list-max>3</supported-list-max>
        <supported-cycle-max><numerator>1</numerator><denominator>1</denominator></supported-cycle-max>
        <supported-interval-max>1000000</supported-interval-max>
      </gate-parameter-table>
    </bridge-port>
  </interface>
</interfaces>
<bridges xmlns="urn:ieee:std:802.1Q:yang:ieee802-dot1q-bridge">
  <bridge>
    <name>switch</name>
    <address>02-00-00-00-00-07</address>
    <bridge-type>customer-vlan-bridge</bridge-type>
    <component>
      <name>relay</name>
      <type>c-vlan-component</type>
      <filtering-database>
        <filtering-entry>
          <database-id>7</database-id><vids>7</vids><address>91-e0-f0-00-00-01</address>
          <port-map>
            <port-ref>2</port-ref>
            <static-filtering-entries><control-element>forward</control-element></static-filtering-entries>
          </port-map>
        </filtering-entry>
        <vlan-registration-entry>
          <database-id>7</database-id><vids>7</vids>
          <port-map>
            <port-ref>2</port-ref>
            <static-vlan-registration-entries><vlan-transmitted>untagged</vlan-transmitted></static-vlan-registration-entries>
          </port-map>
        </vlan-registration-entry>
      </filtering-database>
      <bridge-vlan><vlan><vid>7</vid><name>office</name></vlan></bridge-vlan>
    </component>
  </bridge>
</bridges>
