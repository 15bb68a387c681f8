"""A real two-node SLURM cluster on loopback, wholly inside one directory."""

import contextlib
import os
import shutil
import socket
import subprocess

from cluster_support import PATIENCE, wait_until

PATH = os.environ["PATH"] + ":/usr/sbin"

CONFIGURATION = """
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort={ports[0]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
# A requeued job waits for its old credential to expire, which takes two minutes by default.
AuthInfo=socket={directory}/munge.socket,cred_expire=5
SlurmUser=root
StateSaveLocation={directory}/state
SlurmdSpoolDir={directory}/%n
TmpFS={directory}/%n
SlurmctldPidFile={directory}/slurmctld.pid
SlurmdPidFile={directory}/%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
MpiDefault=none
MailProg=/bin/true
NodeName=node1 NodeAddr=127.0.0.1 Port={ports[1]} CPUs=32
NodeName=node2 NodeAddr=127.0.0.12 Port={ports[2]} CPUs=32
PartitionName=main Nodes=node[1-2] Default=YES State=UP
"""
# srun listens at the address of its node's name, and is answered at 127.0.0.1.
HOSTS = "127.0.0.1 localhost node1\n127.0.0.12 node2\n"
# Each node has a name of its own, which only its processes know.
AS_NODE = 'mount --bind "$1" /etc/hosts && hostname "$0" && exec slurmd -D -N "$0"'
# Open MPI 5's daemons refuse the loopback device, so this one has an address of its range.
DEVICE = ("ip link add nodes type veth && ip address add 127.0.1.1/24 dev nodes scope global && "
          "ip link set nodes up")


def obstacle():
    """Why no cluster can start here, or an empty string."""
    programs = "munged", "slurmctld", "slurmd", "sbatch"
    if os.geteuid() != 0 or not all(shutil.which(name, path=PATH) for name in programs):
        return "needs root, slurmctld, slurmd, slurm-client and munge"
    if "SWEEP_TEST_NAMESPACE" in os.environ:
        return ""
    return "SLURM would not listen on loopback; run this through tests/cluster/on-loopback"


def free_ports(count):
    with contextlib.ExitStack() as stack:
        servers = (socket.create_server(("127.0.0.1", 0)) for _ in range(count))
        return [stack.enter_context(server).getsockname()[1] for server in servers]


class Cluster(contextlib.ExitStack):
    def __init__(self, directory):
        super().__init__()
        self.directory = directory
        self._daemons = []
        # Another cluster's settings must not lead these commands to it.
        own = {k: v for k, v in os.environ.items() if not k.startswith(("SLURM", "SBATCH"))}
        self.environment = {**own, "PATH": PATH, "SLURM_CONF": str(directory / "slurm.conf")}

    def start(self):
        here = self.directory
        (here / "slurm.conf").write_text(CONFIGURATION.format(directory=here, ports=free_ports(3)))
        (here / "munge.key").write_bytes(os.urandom(128))
        (here / "munge.key").chmod(0o600)
        (here / "state").mkdir()
        (here / "hosts").write_text(HOSTS)
        subprocess.run(DEVICE, shell=True, env=self.environment, check=True)
        self._daemon(
            "munged", "munged", "--foreground", "--force", "--origin=127.0.0.1",
            f"--socket={here}/munge.socket", f"--key-file={here}/munge.key",
            f"--pid-file={here}/munge.pid", f"--seed-file={here}/munge.seed",
        )
        wait_until((here / "munge.socket").exists, "munged")
        self._daemon("slurmctld", "slurmctld", "-D")
        for node in "node1", "node2":
            (here / node).mkdir()
            self._daemon(node, "unshare", "--uts", "--mount", "sh", "-c", AS_NODE, node,
                         here / "hosts")
        wait_until(self._is_idle, f"the nodes; see the logs in {here}")
        self.callback(self._cancel_jobs)

    def run(self, *command, directory=None, **variables):
        return subprocess.run(
            command, cwd=directory, env={**self.environment, **variables}, capture_output=True,
            text=True, timeout=PATIENCE, check=False,
        )

    def job(self, number):
        words = self.run("scontrol", "show", "job", number).stdout.split()
        return dict(word.split("=", 1) for word in words if "=" in word)

    def _is_idle(self):
        for log, daemon in self._daemons:
            assert daemon.poll() is None, log.read_text()
        return self.run("sinfo", "--noheader", "--format=%t").stdout.strip() == "idle"

    def _daemon(self, name, *command):
        path = self.directory / f"{name}.log"
        log = self.enter_context(path.open("w"))
        daemon = self.enter_context(
            subprocess.Popen(command, env=self.environment, stdout=log, stderr=log)
        )
        self.callback(daemon.terminate)
        self._daemons.append((path, daemon))

    def _cancel_jobs(self):
        self.run("scancel", "--partition=main")
        wait_until(lambda: not self.run("squeue", "--noheader").stdout, "the jobs to end")
