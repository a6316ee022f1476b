"""Where supervision meets Snakemake. This is the only module that knows its internals.

Snakemake has no hook for the moment when the jobs are known, and calls no `onstart` or `onsuccess` of a
module, nor of a run with nothing to do. So two methods of the workflow, and two of its DAG, are wrapped.
"""

import contextlib
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from paleopep.errors import UserError
from paleopep.locations import PACKAGE
from paleopep.planning.config import Config
from paleopep.planning.interpreter import make_python_callable
from paleopep.planning.notes import recall
from paleopep.steps.runtime.job import JobSpec
from paleopep.steps.runtime.script import COMMAND_VARIABLE, step_name
from paleopep.supervision import workers
from paleopep.supervision.progress import ProgressDisplay
from paleopep.supervision.run import PLAN_NOTE, DemoNotSimulatedError, Run, prepare_environment
from paleopep.supervision.settings import Study, module_study, own_study
from paleopep.supervision.stopping import stop_on_signals

STEPS = PACKAGE / "steps"


@contextlib.contextmanager
def _one_sentence() -> Iterator[None]:
    try:
        yield
    except (UserError, OSError) as error:
        sys.exit(f"paleopep: {error}")


def closing_summary(out: Path) -> str:
    return f"\n{(out / 'summary.txt').read_text(encoding='utf-8')}\nReport: {out / 'report.html'}"


class Supervisor:
    """Made while the Snakefile is parsed, when it only reads the settings. The plan is made with the DAG.

    `config` holds the checked settings, and `prefix` leads from the working directory to the results.
    """

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        self._workflow, self._namespace = workflow, workflow.globals
        self.is_module: bool = not workflow.modifier.is_main_snakefile()
        self.all_results: Callable[[], list[str]] = list
        self._run: Run | None = None
        self._is_real = False
        self._display: ProgressDisplay | None = None
        self._rules: set[Any] = set()
        self._specs: dict[Any, JobSpec] = {}
        self._plan: Config = {}
        if workflow.is_main_process and os.environ.get(COMMAND_VARIABLE) == "progress":
            self._display = ProgressDisplay()
            self._display.take_over(workflow.logger_manager.logger)
        make_python_callable()
        with _one_sentence():
            self._study = self._find_study(config)
        self.config = {**self._study.config, "out": str(self._study.out)}
        prepare_environment(self._study.out)
        self._execute, workflow.execute = workflow.execute, self._supervised_execute
        self._build_dag, workflow._build_dag = workflow._build_dag, self._supervised_build

    def _find_study(self, config: Mapping[str, Any]) -> Study:
        workflow, self.prefix = self._workflow, ""
        configfiles = [Path(file) for file in workflow.configfiles]
        if self.is_module:
            self.prefix = Path(str(config.get("out") or "results")).expanduser().as_posix() + "/"
            self.prefix = self.prefix.removeprefix("./")
            # A module's own `prefix:` goes before every relative path.
            study = module_study(
                {**config, "out": workflow.modifier.modify_path(self.prefix + "x")[:-1]}, configfiles
            )
        elif not workflow.is_main_process and Path(PLAN_NOTE).is_file():
            # A cluster's job is not told of --directory, but starts in it.
            study = Study({}, Path.cwd())
        else:
            directory = Path.cwd() if workflow.overwrite_workdir else None
            study = own_study(configfiles, workflow.config_settings.config, directory)
        if workflow.is_main_process:
            return study
        self._plan = recall(study.out / PLAN_NOTE)
        if not self._plan:
            raise UserError(f"{study.out / PLAN_NOTE} is missing or damaged; run the same command again.")
        return Study(self._plan["provenance"]["settings"], study.out)

    @property
    def plan(self) -> Config:
        return self._run.plan if self._run else self._plan

    def _spec(self, rule: Any, job: Any) -> JobSpec:
        return JobSpec.of(step_name(rule.script), job, str(self._study.out))

    def _supervised_build(self) -> None:
        dag, scripted = self._workflow.dag, [rule for rule in self._workflow.rules if rule.script]
        self._rules |= {rule for rule in scripted if rule.run_func.__globals__ is self._namespace}
        update_needrun, check_dates = dag.update_needrun, dag.check_output_mtime

        async def check_dates_of_others(job: Any, *arguments: Any) -> None:
            """An input dated in the future is no fault in a job that goes by content."""
            if job.rule not in self._rules:
                await check_dates(job, *arguments)

        async def update_by_records(*arguments: Any, **options: Any) -> None:
            assert self._run
            new = {
                j: self._spec(j.rule, j) for j in dag.jobs if j not in self._specs and j.rule in self._rules
            }
            self._specs |= new
            for job, spec in new.items():
                if not self._run.is_current(spec):
                    dag.forcefiles.update(job.output)
            await update_needrun(*arguments, **options)
            if new:
                self._run.begin(new.values(), [spec for job, spec in new.items() if dag.needrun(job)])

        dag.check_output_mtime = check_dates_of_others
        with _one_sentence():
            if self._workflow.is_main_process and not self._run:
                try:
                    self._run = Run(
                        self._study, self._is_real, bool(self._workflow.deployment_settings.deployment_method)
                    )
                except DemoNotSimulatedError as notice:
                    print(notice, file=sys.stderr)
                    sys.exit(0)
            if self._run:
                dag.update_needrun = update_by_records
            self._build_dag()
        if self._is_real and os.environ.get(COMMAND_VARIABLE) and self._workflow.local_exec:
            self._use_workers()
        if self._display:
            self._display.start(self.plan, sum(map(dag.needrun, self._specs)))

    def _use_workers(self) -> None:
        if self._workflow.deployment_settings.deployment_method:
            return
        workers.preload(spec.step for job, spec in self._specs.items() if self._workflow.dag.needrun(job))

        def start(input: Any, output: Any, params: Any, _: Any, threads: int, *rest: Any) -> None:
            (_, log, name, *_), described = rest, {"input": input, "output": output, "params": params}
            job = SimpleNamespace(**described, threads=threads, log=log)
            workers.run_in_worker(self._spec(self._workflow.get_rule(name), job))

        for rule in self._rules:
            rule.run_func = start

    def watch_signals(self) -> None:
        """Also for `onstart`, since Snakemake's scheduler puts in a handler of its own."""

        def before_exit() -> None:
            if self._display:
                self._display.stop()
            if self._workflow.scheduler and not self._workflow.local_exec:
                self._workflow.scheduler._executor.cancel()
            if self._run:
                self._run.close()

        stop_on_signals(before_exit)

    def _execute_with_display(self, **options: Any) -> Any:
        if not self._display:
            return self._execute(**options)
        try:
            return self._execute(**options)
        except Exception as error:
            self._display.stop()
            sys.exit(self._display.failure(self._study.out) or f"paleopep: {error}")
        finally:
            self._display.stop()

    def _supervised_execute(self, **options: Any) -> Any:
        workflow, executor = self._workflow, options["executor_plugin"].common_settings
        self._is_real = workflow.is_main_process and not (executor.dryrun_exec or executor.touch_exec)
        if self._is_real and not self.is_module:
            self.watch_signals()
        try:
            outcome = self._execute_with_display(**options)
            if self._run and self._is_real and not workflow.remote_execution_settings.immediate_submit:
                kept = [spec for job, spec in self._specs.items() if job in workflow.dag.dependencies]
                with _one_sentence():
                    is_whole = self._run.finish(kept, self.all_results())
                if is_whole and not self.is_module:
                    with contextlib.suppress(BrokenPipeError):
                        print(closing_summary(self._study.out))
            return outcome
        finally:
            workers.stop_workers()
            if self._run:
                self._run.close()
