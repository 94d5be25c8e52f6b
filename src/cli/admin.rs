//! Setting a register up and looking after it.

use chrono::NaiveDate;
use clap::{Args, Subcommand};
use serde_json::json;

use super::{
    Context, Succeeded,
    args::{LISTEN, one_of, parse_date},
    print_note,
};
use crate::{
    admin::{self, OldKey},
    daemon::{self, Runs},
    home::Home,
    publish::Timetable,
    publish::continuity,
    read::parse_range,
    register::{Donor, NumberRange},
    report::{
        Status, Table,
        health::{self, Severity},
        row,
    },
    store::{Identity, Role},
    support::{clock::Clock, error::Result},
    web::Server,
};

#[derive(Subcommand)]
pub enum Command {
    /// Serve a scratch register with weeks of made-up traffic
    #[command(after_help = "Example:\n  plnr demo --listen 127.0.0.1:9000")]
    Demo {
        /// The address and port to serve on
        #[arg(long, default_value = LISTEN, value_name = "ADDR")]
        listen: String,
    },
    /// Start a new register
    #[command(
        after_help = "Example:\n  plnr init --donor 900 --name \"Example Telecom\" --range 0255500000-0255509999"
    )]
    Init(Init),
    /// Run the website, the API and the nightly run
    #[command(after_help = "Example:\n  plnr --data /var/lib/plnr serve --listen 127.0.0.1:8080")]
    Serve {
        /// The address and port to serve on
        #[arg(long, default_value = LISTEN, env = "PLNR_LISTEN", value_name = "ADDR")]
        listen: String,
        /// Publish only when told to
        #[arg(long)]
        no_schedule: bool,
    },
    /// Show the last edition and what needs attention; fails if providers lack the right register
    #[command(after_help = "Example:\n  plnr status --strict")]
    Status {
        /// Fail whenever anything needs attention
        #[arg(long)]
        strict: bool,
    },
    /// Add, list and revoke access tokens
    #[command(
        subcommand,
        after_help = "Example:\n  plnr token add Gateway --role feed"
    )]
    Token(Token),
    /// Show or replace the key that signs the manifest
    #[command(subcommand, after_help = "Example:\n  plnr key show > plnr.pub")]
    Key(Key),
    /// Post or remove a notice on the providers' front page
    #[command(
        subcommand,
        after_help = "Example:\n  plnr notice post \"Tonight's edition will be late\""
    )]
    Notice(Notice),
}

#[derive(Args)]
pub struct Init {
    /// The donor's carrier code; its width pads every other code
    #[arg(long, value_name = "CODE")]
    donor: Donor,
    /// The donor's name, for the website
    #[arg(
        long,
        default_value = "",
        hide_default_value = true,
        value_name = "TEXT"
    )]
    name: String,
    /// The first edition's date, or today or yesterday [default: today]
    #[arg(long, value_parser = parse_date, value_name = "DATE")]
    start: Option<NaiveDate>,
    /// Numbers allocated to the donor; may be repeated
    #[arg(long, value_parser = parse_range, value_name = "FROM-TO")]
    range: Vec<NumberRange>,
}

#[derive(Subcommand)]
pub enum Token {
    /// Print a new token, once
    #[command(after_help = "Example:\n  plnr token add \"Other Carrier\" --role provider")]
    Add {
        /// Whose it is; the logs and lists show this
        name: String,
        /// A provider downloads, a feed sends events, a monitor reads /metrics, and an operator does it all
        #[arg(long, value_parser = one_of(Role::ALL, Role::as_str))]
        role: Role,
    },
    /// List the tokens' names and roles
    #[command(after_help = "Example:\n  plnr token list")]
    List,
    /// End a token and its sign-ins at once
    #[command(after_help = "Example:\n  plnr token revoke \"Other Carrier\"")]
    Revoke {
        /// As `plnr token list` shows it
        name: String,
    },
}

#[derive(Subcommand)]
pub enum Key {
    /// Print the public key
    #[command(after_help = "Example:\n  plnr key show > plnr.pub")]
    Show,
    /// Make a new key, and sign the manifest with it
    #[command(after_help = "Example:\n  plnr key rotate --compromised")]
    Rotate {
        /// The old key is lost or stolen, so it does not vouch for the new one
        #[arg(long)]
        compromised: bool,
    },
}

#[derive(Subcommand)]
pub enum Notice {
    /// Post a notice, in place of any that is there
    #[command(after_help = "Example:\n  plnr notice post \"Tonight's edition will be late\"")]
    Post {
        /// Plain text, of up to 500 characters
        text: String,
    },
    /// Take the notice down
    #[command(after_help = "Example:\n  plnr notice remove")]
    Remove,
}

pub fn run(context: &Context, command: Command) -> Result<Succeeded> {
    let done = match command {
        Command::Status { strict } => {
            return status(
                context,
                if strict {
                    Severity::Attention
                } else {
                    Severity::Failing
                },
            );
        }
        Command::Demo { listen } => super::demo::demo(context, &listen),
        Command::Init(args) => init(context, args),
        Command::Serve {
            listen,
            no_schedule,
        } => serve(
            context,
            &listen,
            if no_schedule {
                Runs::ByHandOnly
            } else {
                Runs::Scheduled
            },
        ),
        Command::Token(command) => token(context, command),
        Command::Key(command) => key(context, &command),
        Command::Notice(command) => notice(context, command),
    };
    done.map(|()| true)
}

fn init(context: &Context, args: Init) -> Result<()> {
    let clock = Clock::system();
    let identity = Identity {
        donor: args.donor,
        start: args.start.unwrap_or(clock.now().day()),
    };
    let home = Home::init(
        &context.folder,
        clock,
        identity,
        &args.name,
        &args.range.into(),
    )?;
    home.audit(&context.actor, "init", format!("donor {}", args.donor))?;
    let folder = context.folder.root().display();
    let first = Timetable::of(&home, None).next_date();
    context.print_result(
        &json!({ "donor": args.donor, "data": folder.to_string(), "first_edition": first }),
        format_args!(
            "Made donor {}'s register in {folder}. Its first edition will be dated {first}.\n\
             Next: look over {}, and load any existing register with `plnr import FILE`.\n",
            args.donor,
            context.folder.settings().display()
        ),
    )
}

fn serve(context: &Context, listen: &str, runs: Runs) -> Result<()> {
    let server = Server::bind(&context.folder, Clock::system(), listen)?;
    context.print_result(
        &json!({ "url": server.url() }),
        format_args!("Serving {}\n", server.url()),
    )?;
    daemon::serve(server, runs)
}

fn token(context: &Context, command: Token) -> Result<()> {
    let home = context.open_leniently()?;
    match command {
        Token::Add { name, role } => {
            let token = home.add_token(&context.actor, &name, role)?;
            context.print_result(
                &json!({ "name": name, "role": role, "token": token }),
                format_args!("{token}\n"),
            )
        }
        Token::List => {
            let tokens = home.store.tokens()?;
            let rows = tokens.iter().map(|it| {
                row![
                    it.name.as_str(),
                    it.role.as_str(),
                    it.created_at,
                    it.revoked_at
                ]
            });
            context.print_result(
                &tokens,
                Table::new(&["name", "role", "created", "revoked"], rows),
            )
        }
        Token::Revoke { name } => {
            home.revoke_token(&context.actor, &name)?;
            context.print_result(
                &json!({ "revoked": name }),
                format_args!("Revoked {name}\n"),
            )
        }
    }
}

fn key(context: &Context, command: &Key) -> Result<()> {
    let home = context.open_leniently()?;
    let key = match command {
        Key::Show => home.signing_key()?.public()?,
        Key::Rotate { compromised } => {
            let old_key = if *compromised {
                OldKey::Compromised
            } else {
                OldKey::Trusted
            };
            let key = admin::rotate_key(&home, &context.actor, old_key)?;
            print_note(
                "The key is replaced. Send this public key to every provider, and take a backup\n",
            );
            key
        }
    };
    context.print_result(&json!({ "key": key.to_string() }), key.file())
}

fn notice(context: &Context, command: Notice) -> Result<()> {
    let home = context.open_leniently()?;
    match command {
        Notice::Post { text } => {
            let notice = home.post_notice(&context.actor, &text)?;
            context.print_result(&json!({ "notice": notice }), "The notice is posted\n")
        }
        Notice::Remove => {
            home.remove_notice(&context.actor)?;
            context.print_result(&json!({ "notice": null }), "No notice is posted now\n")
        }
    }
}

fn status(context: &Context, least: Severity) -> Result<Succeeded> {
    let home = Home::open_leniently(&context.folder, Clock::system())?;
    continuity::ask_witness(&home)?;
    let status = Status::of(
        &home,
        &health::catalog(&home)?,
        context.forecaster.outlook(&home)?,
    )?;
    let printed = context.print_result(&status, &status);
    if status.passes(least) {
        printed.map(|()| true)
    } else {
        Ok(false)
    }
}
