# Each scenario is this same workflow again, as a module with its own settings and folders.

for scenario in settings.scenarios:
    scenario_module = f"scenario_{scenario.replace('-', '_')}"
    scenario_label = f"{scenario_module}__"

    module:
        name: scenario_module
        snakefile:
            "../../Snakefile"
        config:
            this.scenario_config(scenario)
        replace_prefix:
            this.scenario_paths(scenario)

    use rule * from scenario_module as scenario_label*

    this.host.prefer_own_rules(scenario_label)
