//! An experiment under every kind of fault must end as an undisturbed one does.
//!
//! `REGRET_FAULT_SEED` picks the order and the moments of the faults. The ignored tests are the
//! long form, which needs root: each process has a network namespace, and links are cut too.

use std::process::Command;
use std::thread::sleep;
use std::time::Duration;

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use rustix::process::Signal;

use crate::support::{Postgres, Process, REGRET, Run, Sandbox, eventually, signal, spec};

const LEASE: Duration = Duration::from_secs(1);
/// Long enough for leases to run out.
const OUTAGE: Duration = Duration::from_millis(2500);
const INSTANCES_PER_FAULT: u32 = 10;
const SPARE_FAULTS: usize = 20;
const TOKEN: &str = "fault-test";

#[test]
fn quick_on_sqlite() {
    endure(None, None, 1);
}

#[test]
fn quick_on_postgres() {
    endure(Some(Postgres::new()), None, 1);
}

#[test]
#[ignore = "needs root for network namespaces; deploy/test runs it"]
fn across_namespaces_on_sqlite() {
    endure(None, Some(Hosts::new("sqlite")), 4);
}

#[test]
#[ignore = "needs root for network namespaces; deploy/test runs it"]
fn across_namespaces_on_postgres() {
    endure(Some(Postgres::new()), Some(Hosts::new("postgres")), 4);
}

#[derive(Clone, Copy, Debug)]
enum Fault {
    KillWorker,
    KillSolver,
    KillCoordinator,
    FreezeWorker,
    FreezeCoordinator,
    StopPostgres,
    Partition,
}

fn endure(postgres: Option<Postgres>, hosts: Option<Hosts>, rounds: usize) {
    let seed = std::env::var("REGRET_FAULT_SEED").map_or(1, |seed| seed.parse().unwrap());
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut faults = vec![
        Fault::KillWorker,
        Fault::KillSolver,
        Fault::KillCoordinator,
        Fault::FreezeWorker,
        Fault::FreezeCoordinator,
    ];
    faults.extend(postgres.is_some().then_some(Fault::StopPostgres));
    faults.extend(hosts.is_some().then_some(Fault::Partition));
    let mut faults = faults.repeat(rounds);
    faults.sort_by_cached_key(|_| random.next_u32());

    let mut sandbox = postgres.as_ref().map_or_else(Sandbox::sqlite, Sandbox::on);
    if hosts.is_some() {
        sandbox.address = format!("{}:7470", Hosts::COORDINATOR);
    }
    let cluster = Cluster { sandbox, postgres, hosts };
    let (sandbox, mut text) = (&cluster.sandbox, String::new());
    let mut coordinator = cluster.coordinator();
    let mut workers = [0, 1].map(|index| cluster.worker(index));
    let mut instances = 0;
    let planned = faults.into_iter().map(|fault| (fault, 100));
    // On a fast machine each fault may come too late, and then more follow at once.
    let spare = [(Fault::KillWorker, 1); SPARE_FAULTS].into_iter();
    let spare = spare.take_while(|_| sandbox.count("results WHERE attempt > 1") == 0);
    for (fault, latest_millis) in planned.chain(spare) {
        // Each fault gets tasks of its own to strike, however fast this machine is.
        instances += INSTANCES_PER_FAULT;
        text = spec("e", "'c2-b', 'native'", "7", instances);
        sandbox.write("e.toml", &text);
        let waiting = cluster.on_host(0, "submit e.toml --wait").start().after("done");
        let victim = random.next_u32() as usize % 2;
        sleep(Duration::from_millis(random.next_u64() % latest_millis));
        println!("seed {seed}: {fault:?}, worker {victim}");
        cluster.inflict(fault, &mut coordinator, &mut workers[victim], victim);
        assert_eq!(waiting.wait().code, Some(0));
    }

    let calm = Sandbox::sqlite();
    calm.write("e.toml", &text);
    calm.regret("run e.toml").succeeds();
    assert_eq!(calm.count("results WHERE status = 'optimal'"), u64::from(2 * instances));
    for query in [
        "SELECT instance, method, status, regret, lower_bound, cuts, solution, worst_costs
         FROM results ORDER BY instance, method",
        "SELECT instance, method, iteration, lower_bound, upper_bound, adversary
         FROM cuts ORDER BY instance, method, iteration",
    ] {
        assert_eq!(sandbox.lines(query), calm.lines(query));
    }
    let repeated = sandbox.count("results WHERE attempt > 1");
    println!("{} results as in a calm run, {repeated} from a later attempt", 2 * instances);
    assert!(repeated > 0, "no fault struck a running task");
}

struct Cluster {
    sandbox: Sandbox,
    postgres: Option<Postgres>,
    hosts: Option<Hosts>,
}

impl Cluster {
    /// Host 0 is the coordinator's, and 1 and 2 are the workers'.
    fn on_host(&self, host: usize, arguments: &str) -> Command {
        let mut command = match &self.hosts {
            Some(hosts) => {
                let mut enter = self.sandbox.command("ip", "netns exec");
                enter.args([&hosts.names[host], REGRET]).args(arguments.split(' '));
                enter
            }
            None => self.sandbox.regret(arguments),
        };
        command.env("REGRET_TOKEN", TOKEN);
        command
    }

    fn coordinator(&self) -> Process {
        let (address, lease) = (&self.sandbox.address, LEASE.as_secs());
        let arguments = format!("coordinator --listen {address} --lease {lease}");
        self.on_host(0, &arguments).start().after("serving")
    }

    fn worker(&self, index: usize) -> Process {
        // With locks of its own it starts even on a machine of one core.
        let arguments = format!("worker --slots 1 --name w{index} --core-locks cores{index}");
        self.on_host(1 + index, &arguments).start()
    }

    fn inflict(&self, fault: Fault, coordinator: &mut Process, worker: &mut Process, index: usize) {
        let freeze = |process: &Process| {
            signal(process.id(), Signal::STOP);
            sleep(OUTAGE);
            signal(process.id(), Signal::CONT);
        };
        let kill = |id| {
            signal(id, Signal::KILL);
            eventually("it has died", || !regret_worker::is_alive(id));
        };
        match fault {
            Fault::KillWorker => *worker = self.worker(index),
            Fault::KillSolver => crate::support::children(worker.id()).into_iter().for_each(kill),
            Fault::KillCoordinator => {
                kill(coordinator.id());
                sleep(LEASE);
                *coordinator = self.coordinator();
            }
            Fault::FreezeWorker => freeze(worker),
            Fault::FreezeCoordinator => freeze(coordinator),
            Fault::StopPostgres => {
                let postgres = self.postgres.as_ref().unwrap();
                postgres.stop();
                sleep(LEASE);
                postgres.start();
            }
            Fault::Partition => {
                let hosts = self.hosts.as_ref().unwrap();
                hosts.connect(1 + index, false);
                sleep(2 * OUTAGE);
                hosts.connect(1 + index, true);
            }
        }
    }
}

/// Three network namespaces, joined by a bridge in the first and to nothing else.
struct Hosts {
    names: [String; 3],
}

impl Hosts {
    const COORDINATOR: &str = "10.47.0.1";

    fn new(label: &str) -> Self {
        let names = [0, 1, 2].map(|host| format!("regret-{}-{label}-{host}", std::process::id()));
        let hosts = Self { names };
        for name in &hosts.names {
            Command::new("ip").args(["netns", "add", name]).succeeds();
        }
        hosts.ip(0, "link set lo up");
        hosts.ip(0, "link add hub up type bridge");
        hosts.ip(0, &format!("address add {}/24 dev hub", Self::COORDINATOR));
        for host in [1, 2] {
            let name = &hosts.names[host];
            hosts.ip(0, &format!("link add port{host} up type veth peer name eth0 netns {name}"));
            hosts.ip(host, &format!("address add 10.47.0.{}/24 dev eth0", 1 + host));
            hosts.ip(host, "link set eth0 up");
            hosts.connect(host, true);
        }
        hosts
    }

    /// Off the bridge, a host's link stays up and its packets vanish without a word.
    fn connect(&self, host: usize, connected: bool) {
        let bridge = if connected { "master hub" } else { "nomaster" };
        self.ip(0, &format!("link set port{host} {bridge}"));
    }

    fn ip(&self, host: usize, arguments: &str) {
        Command::new("ip").args(["-n", &self.names[host]]).args(arguments.split(' ')).succeeds();
    }
}

impl Drop for Hosts {
    fn drop(&mut self) {
        for name in &self.names {
            Command::new("ip").args(["netns", "delete", name]).finishes();
        }
    }
}
