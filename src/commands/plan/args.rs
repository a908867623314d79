//! The flags of `tactus plan`.

use std::path::PathBuf;

use planner::Options;
use uni_model::Nanos;

use crate::commands::streams_table::StreamsTable;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The plant, in TOML or xlsx; with `--from tsnkit`, the task file
    pub plant: PathBuf,
    /// With `--from tsnkit`, the topology file
    #[arg(requires = "from")]
    pub topology: Option<PathBuf>,
    #[command(flatten)]
    pub streams: StreamsTable,
    /// Read the problem in another tool's format
    #[arg(
        long,
        value_name = "FORMAT",
        requires = "topology",
        conflicts_with = "streams"
    )]
    pub from: Option<Format>,
    /// Also save the plan as JSON; with `--from tsnkit`, as PATH{GCL,OFFSET,ROUTE,QUEUE}.csv
    #[arg(long, value_name = "PATH")]
    pub out: Option<PathBuf>,
    /// Print the plan as JSON
    #[arg(long)]
    pub json: bool,
    /// Print every entry of the gate control lists
    #[arg(long, conflicts_with = "json")]
    pub gates: bool,
    /// Give the plan of this mode. The streams of other modes get places that may share its time
    #[arg(long, conflicts_with = "from")]
    pub mode: Option<String>,
    /// Leave the streams of this plan where they are, and add the plant's others
    #[arg(long, value_name = "PLAN.json", conflicts_with = "from")]
    pub running: Option<PathBuf>,
    /// Let running streams move where that admits more or serves the objective, and list who would
    #[arg(long, requires = "running")]
    pub replan: bool,
    /// How to place streams
    #[arg(long, default_value = "auto")]
    solver: Solver,
    /// What to improve once as many streams as possible are admitted
    #[arg(long, default_value = "admission")]
    objective: Objective,
    /// What shaped and priority streams are promised
    #[arg(long, default_value = "bound")]
    promise: Promise,
    /// When to stop searching and give the best plan so far, as Ctrl-C does
    #[arg(long, value_name = "TIME", default_value = "10s")]
    pub time_limit: Nanos,
    /// The same input and seed give the same plan, unless time runs out
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
pub enum Format {
    /// A task file and a topology file, in CSV
    Tsnkit,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum Solver {
    /// Try the other solvers in turn, from the quickest, until one admits every stream
    Auto,
    /// Frames never wait for other streams
    NoWait,
    /// Frames wait in bridges where they must
    Queued,
    /// An exact search for the best no-wait plan
    Ilp,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum Objective {
    /// Only admit as many streams as possible
    Admission,
    /// The least sum of latencies
    Latency,
    /// The shortest time until every stream has arrived
    Span,
    /// The fewest windows, which leaves other traffic the most room
    Windows,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum Promise {
    /// The bound that is proved
    Bound,
    /// Their own limits, which leaves room for streams that --running adds later
    Limit,
}

impl Args {
    pub fn options(&self) -> Options {
        let mut options = offline::default_options();
        options.solver = match self.solver {
            Solver::Auto => planner::Solver::Auto,
            Solver::NoWait => planner::Solver::NoWait,
            Solver::Queued => planner::Solver::Queued,
            Solver::Ilp => planner::Solver::Ilp,
        };
        options.objective = match self.objective {
            Objective::Admission => planner::Objective::Admission,
            Objective::Latency => planner::Objective::Latency,
            Objective::Span => planner::Objective::Span,
            Objective::Windows => planner::Objective::Windows,
        };
        options.promise = match self.promise {
            Promise::Bound => planner::Promise::Bound,
            Promise::Limit => planner::Promise::Limit,
        };
        options.seed = self.seed;
        options
    }
}
