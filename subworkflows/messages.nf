// What the pipeline says to its user.

include { readJson } from './utils'

def outdir() {
    file(params.outdir.toString(), glob: false)
}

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

// Ends the run before any work, with the exit status that the commands give for bad input.
def refuse(problems) {
    log.error("The run cannot start:\n" + problems.collect { problem -> "  - ${problem}" }.join('\n'))
    System.exit(2)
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
        .collectFile(name: 'stages.log', storeDir: outdir().resolve('pipeline_info'), newLine: true, sort: true)
}

// A failed task is ignored so that the other samples finish. Nextflow then says nothing of its cause.
def reportEnd() {
    def trace = outdir().resolve('pipeline_info/trace.txt')
    def attempts = trace.exists() ? trace.splitCsv(header: true, sep: '\t') : []
    def recovered = attempts.findAll { attempt -> attempt.status != 'FAILED' }.collect { attempt -> attempt.name }
    attempts
        .findAll { attempt -> attempt.status == 'FAILED' && !(attempt.name in recovered) }
        .groupBy { attempt -> attempt.name }
        .each { name, failures ->
            def errors = file(failures.last().workdir, glob: false).resolve('.command.err')
            def cause = errors.exists() ? errors.readLines('UTF-8').takeRight(1).join() : ''
            log.error("${name} failed with exit status ${failures.last().exit}: ${cause}")
        }
    if (workflow.stats.succeededCount + workflow.stats.cachedCount > 0) {
        log.info("Results are in ${outdir()}")
    }
    if (recovered.any { name -> name.contains(':REPORT_COHORT') }) {
        log.info("The report is ${outdir().resolve('report/index.html')}")
    }
}
