/*
 * The settings that follow from parameters.
 *
 * Nextflow has evaluated the pipeline's config before it reads a user's -c file, so `params` in that file come too
 * late for conf/. The settings are therefore brought up to date here, before the first process reads them.
 */

include { packageDigest ; parametersOf ; refuse ; runFolder } from './utils'

// It also refuses faulty parameters. `words` are those of the command line that belong to none.
def applySiteParameters(words) {
    def config = nextflow.Global.session.config
    def problems = commandLineProblems(words) + cloudProblems(config)
    if (!params.job_array.toString().isInteger() || params.job_array.toString().toInteger() < 0) {
        problems << "--job_array must be a whole number of at least 0, not '${params.job_array}'"
    }
    // The last three are Nextflow's other spellings. Later tasks need a result's original, so `move` copies.
    if (!(params.publish_dir_mode.toString().toLowerCase() in ['copy', 'link', 'symlink', 'rellink', 'copynofollow', 'move'])) {
        problems << "--publish_dir_mode must be copy, link or symlink, not '${params.publish_dir_mode}'"
    }
    if (problems) {
        refuse(problems)
    }

    replaceDefault(config.process, 'container', 'localhost/clonesift:latest', params.image)
    replaceDefault(config.process, 'queue', null, params.queue)
    replaceDefault(config.executor, 'account', null, params.account)
    replaceDefault(config.executor, 'submitRateLimit', '5/1s', params.submit_rate)
    sizeArrays(config)
    if (config.process.conda?.toString() == "${workflow.projectDir}/containers/environment.yml".toString()) {
        config.process.conda = currentEnvironment().toString()
    }
}

// A setting that the profile lacks, or that a user's config has set, stays as it is.
def replaceDefault(scope, setting, fallback, value) {
    if (value && scope instanceof Map && scope.containsKey(setting) && scope[setting] == fallback) {
        scope[setting] = value.toString()
    }
}

// Nextflow takes no array of one task, and none that is larger than its queue.
def sizeArrays(config) {
    def queueSize = config.executor instanceof Map ? config.executor.queueSize : null
    def size = [params.job_array, queueSize ?: params.job_array].collect { limit -> limit.toString().toInteger() }.min()
    config.process['withLabel:job_array']?.put('array', size > 1 ? size : 0)
}

// A cloud's client is made before this script runs, so its settings cannot be brought up to date.
def cloudProblems(config) {
    def settings = [
        [config.aws, 'region', 'region'],
        [config.google, 'location', 'region'],
        [config.google, 'project', 'project'],
        [config.azure?.batch, 'location', 'region'],
        [config.azure?.batch, 'accountName', 'account'],
    ]
    settings
        .findAll { scope, setting, name -> params[name] && scope?.containsKey(setting) && !scope[setting] }
        .collect { _scope, _setting, name -> "params.${name} in a config file comes too late for the cloud's client. Give it as --${name}, or in a -params-file" }
}

// Nextflow keeps one value of a parameter, and would drop the others in silence.
def commandLineProblems(words) {
    // Nextflow itself adds a `true` after -stub-run.
    def stray = words.findAll { word -> word != 'true' }
    def repeated = parametersOf('file-path-pattern').findAll { name -> workflow.commandLine.findAll(" --${name}[ =]".toString()).size() > 1 }
    def problems = repeated.collect { name -> "--${name} is given more than once. Give one pattern in quotes, such as --${name} '{one,two}.tsv'" }
    if (stray) {
        problems << "no parameter takes ${stray.join(', ')}. Put a pattern, or a path with spaces, in quotes, as in --arrays 'plate*.tsv', and join a list with commas"
    }
    problems
}

// Nextflow reuses a conda environment while its file has the same text. This text changes with what pip installs.
def currentEnvironment() {
    def template = workflow.projectDir.resolve('containers/environment.yml')
    if (!template.exists()) {
        refuse(['the conda profile installs the package from a clone. Run the pipeline from one'])
    }
    def pins = template.resolveSibling('requirements.txt')
    def text = template.text.replace('requirements.txt', pins.toUri().toString()).replace('- ..', "- ${workflow.projectDir.toUri()}")
    def environment = runFolder().resolve('environment.yml')
    environment.parent.mkdirs()
    environment.text = "${text}# ${packageDigest()} ${pins.text.md5()}\n"
    environment
}
