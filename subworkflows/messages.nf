// What the pipeline says to its user.

include { locate } from './files'
include { outbox ; outdir ; readJson ; runFolder } from './utils'

def helpText() {
    def schema = readJson(workflow.projectDir.resolve('nextflow_schema.json'))
    def usage = '  clonesift run --input samplesheet.csv --fasta genome.fa --targets panel.bed'
    def lines = ["clonesift ${workflow.manifest.version}", '', usage]
    schema.allOf.each { link ->
        def group = schema['$defs'][link['$ref'].tokenize('/').last()]
        lines << '' << group.title
        group.properties.toSorted { entry -> entry.key }.each { name, about ->
            def choices = about['enum'] ? " (${about['enum'].join(', ')})" : ''
            def fallback = about['default'] in [null, false] ? '' : "  [default: ${about['default']}]"
            lines << "  --${name.padRight(33)} ${about.description}${choices}${fallback}"
        }
    }
    lines.join('\n')
}

// Shows the tasks' warnings as they come, and keeps their whole logs.
def reportLogs(logs) {
    def lines = logs.flatMap { meta, taskLog ->
        def owner = meta.names ? meta.names[0] : meta.id
        taskLog.readLines('UTF-8').collect { line -> [owner, line] }
    }
    lines
        .filter { _owner, line -> line.startsWith('warning: ') }
        .subscribe { owner, line -> log.warn("[${owner}] ${line - 'warning: '}") }
    lines
        .map { owner, line -> "[${owner}] ${line}".toString() }
        .collectFile(name: 'stages.log', storeDir: outbox().resolve('pipeline_info'), newLine: true, sort: true)
}

// A failed task is ignored so that the other samples finish, and Nextflow then says nothing of its cause.
// conf/base.config leaves a note of each. Tasks that fail with the same words are shown together.
def reportFailures() {
    def notes = runFolder().resolve('failures')
    def failures = notes.exists() ? notes.listFiles().collect { note -> readJson(note) }.toSorted { failure -> failure.name } : []
    failures.groupBy { failure -> [failure.status, wordsOf(failure)] }.each { cause, alike ->
        def status = cause[0] in [0, Integer.MAX_VALUE] ? '' : " with exit status ${cause[0]}"
        def lines = ["${someOf(alike.collect { failure -> failure.name })} failed${status}:"] + cause[1].collect { line -> "  ${line}" }
        log.error((lines + "The task's folder is ${alike[0].folder}").join('\n'))
    }
    if (workflow.stats.ignoredCount > failures.size()) {
        def command = "nextflow log ${workflow.runName} -F 'status == \"FAILED\"' -f name,exit,workdir,stderr"
        log.error("Your own errorStrategy has ignored failed tasks. This shows their causes: ${command}")
    }
}

// All that the task, the container engine and the scheduler printed. The cause may come first or last.
def wordsOf(failure) {
    def printed = ['.command.log', '.command.err']
        .collect { name -> locate(failure.folder).resolve(name) }
        .find { path -> path.exists() && path.size() > 0 }
    def lines = printed ? printed.readLines('UTF-8').findAll { line -> line.trim() } : []
    if (lines.size() > 200) {
        lines = lines.take(100) + "... ${printed.name} has ${lines.size() - 200} more lines ...".toString() + lines.takeRight(100)
    }
    // With no bad exit status, only Nextflow knows what is wrong, such as a missing output.
    lines && !(failure.status in [0, Integer.MAX_VALUE]) ? lines : lines + failure.reason
}

// The closing message. `outcome` is from `finishPublishing`.
def reportEnd(outcome) {
    reportFailures()
    if (!outcome) {
        return null
    }
    def folder = outdir().toUriString()
    if (outcome.superseded['panel/panel.parquet']) {
        log.warn(
            'The panel of normals was fitted again, so the calls of tumours that were finished may have changed. ' +
                "To get the earlier calls back, give --panel ${outcome.superseded['panel/panel.parquet']}"
        )
    }
    if (outcome.spared) {
        log.warn("These results are not written to ${folder}, as they would replace inputs of this run: ${someOf(outcome.spared)}")
    }
    if (outcome.stale) {
        log.warn("${folder} also holds files of an earlier run, which this run did not make: ${someOf(outcome.stale)}")
    }
    if (outcome.removed) {
        log.info("Removed from ${folder}, as this run did not make them again: ${someOf(outcome.removed)}")
    }
    log.info("Results are in ${folder}")
    if ('report/index.html' in outcome.published) {
        log.info("The report is ${folder}/report/index.html")
    }
}

def someOf(names) {
    names.toSorted().take(10).join(', ') + (names.size() > 10 ? " and ${names.size() - 10} more" : '')
}
