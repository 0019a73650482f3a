repository_type: pipeline
nf_core_version: 4.2.1

# What does not apply to a pipeline outside that organisation.
lint:
  files_exist:
    # Its community files, branding and workflows.
    - .github/.dockstore.yml
    - .github/ISSUE_TEMPLATE/bug_report.yml
    - .github/ISSUE_TEMPLATE/config.yml
    - .github/ISSUE_TEMPLATE/feature_request.yml
    - .github/PULL_REQUEST_TEMPLATE.md
    - .github/workflows/awsfulltest.yml
    - .github/workflows/awstest.yml
    - .github/workflows/branch.yml
    - .github/workflows/linting.yml
    - .github/workflows/pr-comment.yml
    - .prettierignore
    - .prettierrc.yml
    - CODE_OF_CONDUCT.md
    - assets/nf-core-clonesift_logo_light.png
    - docs/images/nf-core-clonesift_logo_dark.png
    - docs/images/nf-core-clonesift_logo_light.png
    - ro-crate-metadata.json
    # The README is the index, CONTRIBUTING.md stands beside it, and git holds the history.
    - CHANGELOG.md
    - docs/CONTRIBUTING.md
    - docs/README.md
    # pytest drives the engine, and the benchmarks are the full-size tests.
    - .github/actions/get-shards/action.yml
    - .github/actions/nf-test/action.yml
    - .github/workflows/nf-test.yml
    - conf/test_full.config
    - nf-test.config
    - tests/default.nf.test
    # The pipeline sends no mail, fetches no genome, installs no module, and leaves MultiQC to its user.
    - assets/email_template.html
    - assets/email_template.txt
    - assets/multiqc_config.yml
    - assets/sendmail_template.txt
    - conf/igenomes.config
    - conf/igenomes_ignored.config
    - modules.json
  nextflow_config:
    - custom_config # A run fetches no config. An institution's is given with -c.
    - dag.enabled # That page loads a script from the web.
    - dag.file
    - manifest.diagram
    - manifest.homePage
    - manifest.name
  container_configs: false
  modules_json: false
  multiqc_config: false
  nf_test_content: false
  readme: false
  rocrate_readme_sync: false
  system_exit: false # Bad input ends a run with status 2, which error() cannot give.
  template_strings: false # The report has Jinja templates of its own.
