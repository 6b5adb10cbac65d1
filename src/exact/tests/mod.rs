mod arithmetic;
pub mod chains;
mod generated;
mod oracle;
