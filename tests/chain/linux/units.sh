#!/usr/bin/env bash
# units.sh SITE PROGRAMS: in the guest alone, installs the daemons of a demo's folder as an operator would, and has
# systemd run them. Only the listener's agent runs outside it, since a machine has one agent.
set -euo pipefail
[[ -d /run/guest ]] || { echo 'units.sh runs only under tools/run-guest' >&2; exit 2; }
site=$1 programs=$2 packaging=$(dirname "$0")/../../../packaging
units=/run/units logs=/run/logs
mkdir -p $units $logs /etc/tactus
trap '(($? == 0)) || tail -n 30 $logs/*' EXIT

# eventually WHAT COMMAND...
eventually() {
    local deadline=$((SECONDS + 300))
    until "${@:2}" >$logs/check 2>&1; do
        ((SECONDS < deadline)) || { echo "FAILED: $1"; exit 1; }
        sleep 1
    done
    echo "$SECONDS s: $1"
}
prints() { grep -E "$1" < <("${@:2}" 2>&1); }
logged() { grep -aE "$2" "$logs/$1.service"; }
# drop_in UNIT FILE
drop_in() { install -D -m 644 -t "$units/$1.service.d" "$2"; }

install_packages() {
    # The build may be in a home folder, which the units hide.
    for name in tactus tactus-agent; do
        touch /usr/bin/$name
        mount --bind "$programs/$name" /usr/bin/$name
    done
    DPKG_MAINTSCRIPT_PACKAGE=tactus sh "$packaging/debian/postinst" configure
    cp "$packaging"/systemd/*.service $units
    drop_in tactus-agent "$packaging/systemd/tactus-agent-pubsub.conf"
    drop_in tactus-bridge "$packaging/systemd/tactus-bridge-lldpd.conf"
}

# Keys go under /etc/tactus, and what a daemon writes goes into its state directory.
write_settings() {
    local moved="s|$site|/etc/tactus|"
    cp -r "$site"/{bridges,cnc,cuc,engineer} /etc/tactus
    mkdir -p /var/lib/tactus-{agent,cuc} /etc/tactus/line-2
    cp -r "$site/stations/talker/pki" /var/lib/tactus-agent
    cp -r "$site/cuc/pki" /var/lib/tactus-cuc
    sed "s|$site/cnc/store|/var/lib/tactus-cnc/store|; $moved" "$site/cnc/settings.toml" >/etc/tactus/cnc.toml
    sed -E "s#$site/cuc/(pki|registry)#/var/lib/tactus-cuc/\1#; $moved" "$site/cuc/settings.toml" >/etc/tactus/cuc.toml
    sed "/^status/d; s|$site/stations/talker|/var/lib/tactus-agent|; $moved; s/\"memory\"/\"kernel\"/" \
        "$site/stations/talker/settings.toml" >/etc/tactus/agent.toml
    echo 'publish = { fields = ["speed: Double"] }' >>/etc/tactus/agent.toml
    rm "$site/stations/listener/state.json"
    sed -i '/^\[bridges.sw\]/,/^$/s/^port = .*/port = 830/' /etc/tactus/cnc.toml
    cat >/etc/tactus/bridge.toml <<'END'
name = "sw"
listen = "127.0.0.1:830"
user = "tactus"
host-key = "/etc/tactus/bridges/sw/host-key"
authorized-keys = "/etc/tactus/cnc/netconf-key.pub"
state-file = "/var/lib/tactus-bridge/running.xml"
port = [{ name = "p1" }, { name = "p2" }]

[linux]
bridge = "br0"
lldpd-socket = "/run/lldpd.socket"
END
    chgrp -R tactus /etc/tactus && chmod -R g+rX /etc/tactus
}

# It runs as in a container, and knows no units but ours and empty targets.
boot_systemd() {
    for target in sysinit basic shutdown network network-online time-sync multi-user; do
        printf '[Unit]\nDefaultDependencies=no\n' >$units/$target.target
    done
    mkdir $units/service.d
    printf '[Service]\nStandardOutput=append:%s/%%n\n' $logs >$units/service.d/log.conf
    mount -t cgroup2 cgroup2 /sys/fs/cgroup
    unshare --pid --fork --mount-proc env -i container=other SYSTEMD_UNIT_PATH=$units SYSTEMD_GENERATOR_PATH=/none \
        /lib/systemd/systemd --unit=multi-user.target --log-target=console --show-status=no >$logs/systemd 2>&1 &
    parent=$!
    eventually 'systemd runs' prints '^running' control is-system-running
}
control() { nsenter --target "$(pgrep -P "$parent")" --pid --mount systemctl --no-pager "$@"; }

# has_process UNIT USER CAPABILITIES
has_process() {
    local process
    process=$(head -n 1 "/sys/fs/cgroup$(control show --value -p ControlGroup "$1")/cgroup.procs")
    cat "/proc/$process/status"
    [[ $(stat -c %U "/proc/$process") == "$2" ]] && grep -q "^CapEff:\s*0*$3$" "/proc/$process/status" &&
        grep -q '^Seccomp:\s*2' "/proc/$process/status"
}

ask_for_neighbours() {
    local base='xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"'
    printf '%s]]>]]>' "<hello $base><capabilities><capability>urn:ietf:params:netconf:base:1.0</capability></capabilities></hello>" \
        "<rpc message-id='1' $base><get><filter><lldp xmlns='urn:ieee:std:802.1AB:yang:ieee802-dot1ab-lldp'/></filter></get></rpc>" \
        "<rpc message-id='2' $base><close-session/></rpc>" |
        ssh -F none -s -p 830 -i /run/netconf-key -o StrictHostKeyChecking=no -o UserKnownHostsFile=/dev/null tactus@127.0.0.1 netconf
}

install_packages
write_settings
ip link add br0 up type bridge vlan_filtering 1
for n in 0 1; do
    ip link add tsn$n up numtxqueues 8 type veth peer name p$((n + 1)) numtxqueues 8
    ip link set p$((n + 1)) master br0 up
done
lldpd -d -I p1,p2 -u /run/lldpd.socket >$logs/lldpd 2>&1 &
tactus-agent validate --bridge /etc/tactus/bridge.toml
boot_systemd
control start tactus-bridge tactus-agent tactus-cnc tactus-cuc
tactus-agent "$site/stations/listener/settings.toml" >$logs/listener 2>&1 &

eventually 'the CUC has its stream' logged tactus-cuc 'weld is ready'
eventually 'the agent has gated its interface' prints taprio tc qdisc show dev tsn0
eventually 'the bridge has gated its port' prints taprio tc qdisc show dev p2
eventually 'programs find the status' prints 'weld +talker +ready' tactus-agent streams
eventually 'published values cross the bridge' timeout 20 tcpdump -c 1 -ni tsn1 vlan and ether proto 0xb62c
eventually 'the CNC has no privileges' has_process tactus-cnc tactus 0
eventually 'the CUC has no privileges' has_process tactus-cuc tactus 0
eventually 'the bridge may configure links and bind its port' has_process tactus-bridge root 1400
eventually 'the agent may configure links, send frames and run in real time' has_process tactus-agent root 803000
for unit in tactus-agent tactus-cnc; do
    control reload $unit
    eventually "$unit reloads" logged $unit 'INFO.* reloaded'
done
install -m 600 "$site/cnc/netconf-key" /run
eventually 'the bridge hears from lldpd' prints '<local-system-data' ask_for_neighbours

# The clock of the emulated NIC can be read, but stands still.
modprobe e1000e
ip link set eth0 up
tactus-agent clock set-tai-offset
tactus-agent clock setup eth0 --grandmaster --out /etc/tactus >/dev/null
ptp4l -m -q -f /etc/tactus/ptp4l.conf >$logs/ptp4l 2>&1 &
tactus-agent clock follow /etc/tactus >$logs/follow 2>&1 &
follower=$!
eventually 'a grandmaster steers only its NIC' prints ' -s CLOCK_REALTIME -c eth0 -O 37$' pgrep -aP $follower phc2sys
kill $follower
printf '[linux.clock]\ngrandmaster = true\n' >>/etc/tactus/bridge.toml
printf '[clock]\ngrandmaster = true\n' >>/etc/tactus/agent.toml
control restart tactus-bridge tactus-agent
lag="CLOCK_TAI is .* from the NIC's clock"
eventually 'the bridge reads the hardware clock' logged tactus-bridge "$lag"
eventually 'the agent reads the hardware clock' prints "$lag" tactus-agent streams

printf '[Service]\nDeviceAllow=\n' >/run/no-clock.conf
drop_in tactus-bridge /run/no-clock.conf
control daemon-reload
control restart tactus-bridge
eventually 'only DeviceAllow lets it' logged tactus-bridge 'the hardware clock of eth0 cannot be read'

control stop tactus-cnc
sed 's|/var/lib/tactus-cnc|&/line-2|' /etc/tactus/cnc.toml >/etc/tactus/line-2/cnc.toml
control start tactus-cnc@line-2
eventually "a domain's own CNC serves" logged tactus-cnc@line-2 'serving RESTCONF'

all=(tactus-{cuc,cnc@line-2,agent,bridge})
control stop "${all[@]}"
ends=$(control show --value -p Result -p NRestarts tactus-cnc "${all[@]}" | sort -u | xargs)
[[ $ends == '0 success' ]] || { echo "FAILED: each unit should end well, with no restart: $ends"; exit 1; }
eventually 'the gates outlast the daemons' prints taprio tc qdisc show dev tsn0
