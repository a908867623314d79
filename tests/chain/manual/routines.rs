//! The guides to routine tasks on a running network.

use test_support::program;

use super::Guided;
use super::reader::Reader;

pub fn in_the_ring(page: &mut Reader) -> Guided {
    page.in_demo("cell", "mixed-ring");
    Ok(())
}

pub fn git(page: &mut Reader) -> Guided {
    program("git")?;
    page.in_demo("cell", "mixed-ring");
    page.run_with_code("tactus diff", 1);
    page.run("tactus apply");
    page.says("tactus apply", "vision goes");
    Ok(())
}

pub fn add_a_machine(page: &mut Reader) -> Guided {
    page.in_demo("cell --spare-ports 1", "mixed-ring");
    page.says("tactus stream show", "label is ready");
    page.says("tactus topology show", "sw2:spare1");
    Ok(())
}
