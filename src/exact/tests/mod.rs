mod arithmetic;
mod chains;
mod generated;
mod oracle;
