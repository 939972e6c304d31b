#include "harness/cli/command_line.hpp"

#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <csignal>

#include "common/error.hpp"
#include "common/version.hpp"
#include "harness/cli/commands.hpp"
#include "harness/plan/values.hpp"

namespace rotlab {
namespace {

class CommandLine {
 public:
  CommandLine() {
    app_.set_version_flag("--version", "rotlab " + version());
    app_.require_subcommand(0, 1);
    app_.footer(
        "Exit status: 0 done, 1 an expect, a require or a comparison failed or a search has findings, 2 bad "
        "input, 3 the harness "
        "failed.");
    add_campaign_commands();
    add_result_commands();
    add_risk_command();
    add_other_commands();
  }

  int run(const Strings& arguments) {
    if (arguments.empty()) throw InputError("give a command (see: rotlab --help)");
    if (!arguments[0].starts_with('-') && std::ranges::count(names_, arguments[0]) == 0) {
      throw InputError(fmt::format("unknown command \"{}\"{} (see: rotlab --help)", arguments[0],
                                   suggestion(arguments[0], names_)));
    }
    try {
      app_.parse(Strings(arguments.rbegin(), arguments.rend()));
    } catch (const CLI::Success& request) {
      return app_.exit(request);
    } catch (const CLI::ParseError& error) {
      throw InputError(fmt::format("{} (see: rotlab {}--help)", error.what(),
                                   arguments[0].starts_with('-') ? "" : arguments[0] + " "));
    }
    return status_;
  }

 private:
  CLI::App* command(const std::string& name, const std::string& summary, const std::string& example,
                    const std::function<int()>& action) {
    names_.push_back(name);
    return app_.add_subcommand(name, summary)->footer("Example: rotlab " + example)->callback([this, action] {
      status_ = action();
    });
  }

  void add_campaign(CLI::App* to) {
    to->add_option("CAMPAIGN", campaign_, "A file, or a shipped campaign's name")->required();
  }
  void add_database(CLI::App* to) { to->add_option("DB", database_, "A results database")->required(); }

  void add_trial(CLI::App* to) {
    add_database(to);
    to->add_option("TRIAL", trial_, "A trial's id")->required();
  }

  void add_accelerator(CLI::App* to) {
    to->add_option("--accel", run_.accelerator, "auto, kvm or tcg (default: $ROTLAB_ACCEL, or else auto)");
  }

  void add_backend(CLI::App* to) {
    add_accelerator(to);
    to->add_option("--backend", run_.backend, "How guests are started: qemu or libvirt")
        ->capture_default_str();
    to->add_option("--connect", run_.uri,
                   "libvirt's URI (default: qemu:///session, and qemu:///embed for root)")
        ->type_name("URI");
  }

  void add_run_options(CLI::App* to) {
    to->add_option("-j,--jobs", run_.jobs, "Guests at a time (default: what cores and memory allow)")
        ->check(CLI::Range(1, 1024));
    add_backend(to);
    to->add_option("--shard", shard_, "Run only the Kth of N parts")->type_name("K/N");
    to->add_flag("--fresh-boot", run_.fresh_boot, "Boot for each trial, in place of the rewind");
  }

  void add_overwrite(CLI::App* to) {
    to->add_flag("--overwrite", run_.overwrite, "Replace this campaign's results in the database");
  }

  RunOptions run_options() const {
    RunOptions options = run_;
    options.database = database_;
    options.shard = Shard::parse(shard_);
    return options;
  }

  void add_campaign_commands() {
    auto* run = command("run", "Run the trials that the database lacks, then print the matrix",
                        "run quickstart --db out.db --jobs 2",
                        [this] { return run_campaign_command(campaign_, run_options()); });
    add_campaign(run);
    run->add_option("--db", database_, "The results database (default: NAME.db)")->type_name("FILE");
    add_overwrite(run);
    add_run_options(run);
    auto* explore =
        command("explore", "Search for crash bugs with generated programs, and shrink them",
                "explore btrfs zfs --for 20m", [this] { return explore_command(explore_, run_options()); });
    explore->add_option("TARGET", explore_.targets,
                        "Where to search (default: each target that the campaign defines)");
    explore->add_option("--for", explore_.time, "How long to search, on all targets together (default: 10m)")
        ->type_name("TIME");
    explore->add_option("--programs", explore_.programs, "Stop after the first N programs on each target")
        ->type_name("N");
    explore->add_option("--seed", explore_.seed, "Chooses the longer programs")->capture_default_str();
    explore->add_option("--promise", explore_.promise,
                        "What a cut must leave: linux, linux-relaxed or posix (default: each target's own)");
    explore
        ->add_option("--campaign", explore_.campaign,
                     "A campaign that lends its [guest] and [target.NAME] tables")
        ->type_name("FILE");
    explore->add_option("--db", database_, "The results database (default: explore[-posix][-seed-S].db)")
        ->type_name("FILE");
    add_overwrite(explore);
    add_run_options(explore);

    auto* resume = command("resume", "Run what a database lacks, without the campaign's file",
                           "resume out.db --jobs 2", [this] { return resume_command(run_options()); });
    add_database(resume);
    add_run_options(resume);
    add_campaign(command("plan", "Check a campaign, and print its cells and trial count", "plan zfs-disk",
                         [this] { return plan_command(campaign_); }));
  }

  void add_result_commands() {
    auto* report = command("report", "Report on a database", "report out.db -o report.html",
                           [this] { return report_command(database_, format_, output_); });
    add_database(report);
    report->add_option("--format", format_,
                       "text, html, md, csv, json or junit (default: by the file's extension)");
    report->add_option("-o,--output", output_, "Write to this file")->type_name("FILE");
    add_trial(command("show", "Tell the whole story of one trial or finding", "show out.db 90210457731245",
                      [this] { return show_command(database_, trial_); }));

    auto* explain =
        command("explain", "Say why a trial came to harm, on a time line", "explain out.db 90210457731245",
                [this] { return explain_command(database_, trial_, run_.accelerator); });
    add_trial(explain);
    add_accelerator(explain);

    auto* replay =
        command("replay", "Run one trial again", "replay out.db 90210457731245 --export bug", [this] {
          replay_.export_folder = output_;
          replay_.accelerator = run_.accelerator;
          const auto places = value_names(StopAt{});
          replay_.stop_at =
              value_named<StopAt>(one_of(stop_at_, "--stop-at", {places.begin(), places.end()}));
          return replay_command(database_, trial_, replay_);
        });
    add_trial(replay);
    add_accelerator(replay);
    auto* exporting = replay
                          ->add_option("--export", output_,
                                       "Write the damaged disks, a vmcore, the console and a note here")
                          ->type_name("DIR");
    auto* debugging = replay->add_flag("--gdb", replay_.debugger, "Stop the guest, and hand it to gdb");
    replay->add_option("--stop-at", stop_at_, "For gdb: injection (the default), read or crash")
        ->type_name("WHERE")
        ->needs(debugging);
    replay->add_flag("--debug-info", replay_.fetches_debug_files, "For gdb: fetch the kernel's debug package")
        ->needs(debugging);
    replay->add_flag("--shell", replay_.shell, "Open a shell in the guest, in place of the workload")
        ->excludes(exporting);

    auto* reproduce = command("reproduce", "Write a finding's reproducer, which needs no rotlab",
                              "reproduce out.db 61873204519877 -o bug",
                              [this] { return reproduce_command(database_, finding_, output_); });
    add_database(reproduce);
    reproduce->add_option("FINDING", finding_, "A finding's id")->required();
    reproduce->add_option("-o,--output", output_, "The folder to write to")->type_name("DIR")->required();

    auto* retest = command("retest", "Run a finding's program on other kernels, and say which have the bug",
                           "retest out.db 61873204519877 linux-image-6.1.0-50-amd64 trixie trixie/backports",
                           [this] { return retest_command(database_, finding_, retest_, run_); });
    add_database(retest);
    retest->add_option("FINDING", finding_, "A finding's id")->required();
    retest->add_option("KERNEL", retest_.kernels,
                       "A package, backports, a suite, SUITE/KERNEL, or a file (default: the finding's own)");
    retest
        ->add_option("--modules", retest_.modules,
                     "The folder lib/modules/RELEASE of a kernel that is a file")
        ->type_name("DIR");
    retest->add_option("--zfs", retest_.zfs, "backports, or the folder of an OpenZFS source tree");
    add_backend(retest);

    auto* compare = command("compare", "List the cells that changed", "compare old.db new.db",
                            [this] { return compare_command(database_, newer_database_); });
    compare->add_option("OLD", database_, "The earlier results")->required();
    compare->add_option("NEW", newer_database_, "The later results")->required();

    auto* merge = command("merge", "Join the shards of a campaign", "merge all.db part1.db part2.db",
                          [this] { return merge_command(database_, databases_); });
    merge->add_option("OUT", database_, "The database to make or add to")->required();
    merge->add_option("IN", databases_, "The shards")->required();
  }

  void add_risk_command() {
    auto* risk = command("risk", "Rank layouts by their losses and silent corruptions a year",
                         "risk choose-a-layout.db --disk-size 16TiB -o risk.html", [this] {
                           return risk_command(databases_, targets_, assumptions_, format_, output_);
                         });
    risk->add_option("DB", databases_, "Results of scenarios, and of memory.random")->required();
    risk->add_option("--target", targets_, "Only this layout; may be repeated")
        ->allow_extra_args(false)
        ->type_name("NAME");
    risk->add_option("--disk-size", assumptions_.disk_size, "Of each disk (default: 8TiB)")
        ->type_name("SIZE");
    risk->add_option("--rebuild", assumptions_.rebuild,
                     "From a disk's death until it is rebuilt (default: at 100 MB a second)")
        ->type_name("TIME");
    risk->add_option("--scrub", assumptions_.scrub, "The time between scrubs, or never (default: 14d)")
        ->type_name("TIME");
    risk->add_option("--scrub-order", assumptions_.scrub_order, "sequential (the default) or staggered");
    risk->add_option("--rate", assumptions_.rates,
                     "Changes disk-failures, sector-errors, corruptions, size-exponent or memory-errors; may "
                     "be repeated")
        ->allow_extra_args(false)
        ->type_name("NAME=VALUE[,LOW,HIGH]");
    risk->add_option("--format", format_, "text, html or json (default: by the file's extension)");
    risk->add_option("-o,--output", output_, "Write to this file")->type_name("FILE");
  }

  void add_other_commands() {
    auto* list = command("list", "List what a campaign can name", "list sites zfs",
                         [this] { return list_command(what_, target_); });
    list->add_option("WHAT", what_)
        ->required()
        ->check(CLI::IsMember({"targets", "faults", "workloads", "campaigns", "sites", "kernels"}));
    list->add_option("TARGET", target_,
                     "Whose sites to list; or for kernels, a suite (default: bookworm and trixie)");
    add_accelerator(command("doctor", "Say what this machine lacks, and how to get it", "doctor",
                            [this] { return doctor_command(run_.accelerator); }));
    command("cache", "List or remove the cached images and snapshots", "cache list",
            [this] { return cache_command(what_); })
        ->add_option("ACTION", what_)
        ->required()
        ->check(CLI::IsMember({"list", "clean"}));
  }

  CLI::App app_{"Fault injection for file systems, in real guests.", "rotlab"};
  Strings names_;
  int status_ = kSucceeded;
  std::string campaign_, database_, newer_database_, format_, output_, what_, target_;
  std::string shard_ = "1/1";
  Strings databases_, targets_;
  GivenAssumptions assumptions_;
  TrialId trial_ = 0;
  FindingId finding_ = 0;
  RunOptions run_;
  ExploreArguments explore_;
  ReplayOptions replay_;
  std::string stop_at_ = "injection";
  RetestRequest retest_;
};

int complain(const std::exception& error, int status) {
  std::fputs(fmt::format("rotlab: {}\n", printable(trimmed(error.what()))).c_str(), stderr);
  return status;
}

}  // namespace

int run_command_line(const Strings& arguments) {
  // A file that outgrows its limit is then an error with a message.
  std::signal(SIGXFSZ, SIG_IGN);
  // So is a closed pipe. Unlike SIG_IGN, a handler does not pass to the programs that rotlab starts.
  std::signal(SIGPIPE, [](int /*signal*/) {});
  try {
    return CommandLine().run(arguments);
  } catch (const InputError& error) {
    return complain(error, kBadInput);
  } catch (const Interrupted& error) {
    return complain(error, kInterrupted);
  } catch (const std::exception& error) {
    return complain(error, kHarnessFailed);
  }
}

}  // namespace rotlab
