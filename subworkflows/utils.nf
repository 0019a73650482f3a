// Small functions that the modules and subworkflows share.
//
// Nextflow compiles a script once for each chain of includes that leads to it, which costs every run seconds.
// So what two scripts need stands here, and they do not include each other.

include { locate ; realPath } from './files'

// Words for a shell command. Whatever they hold stays text.
def shellWords(words) {
    words.collect { word -> "'" + word.toString().replace("'", "'\\''") + "'" }.join(' ')
}

// Nextflow hands a task one staged file as itself, and several as a list.
def asList(staged) {
    staged instanceof Collection ? staged.collect() : [staged]
}

// A flag for each staged file.
def repeated(flag, staged) {
    asList(staged).collect { path -> "${flag} ${path}" }.join(' ')
}

// A flag for each staged file of reads, with the sample that its lane chooses from the read groups.
def readsFlags(flag, staged, lanes) {
    shellWords([asList(staged), lanes].transpose().collectMany { path, lane -> [flag, "${path}${lane.choice}"] })
}

/*
 * A command that tells a task what its staged files are called, for its messages. A user's file goes by its path.
 * An earlier task's goes by its name alone, as its folder differs from run to run and warnings are kept in results.
 */
def nameInputs(staged) {
    def work = realPath(workflow.workDir)
    def names = staged.collectMany { input -> asList(input) }.collectEntries { path ->
        def source = path.toRealPath()
        // INDEX_FASTA's unzipped copy stands for the user's reference.
        def name = source.name == 'reference' && params.fasta ? realPath(locate(params.fasta)) : source.name
        [path.toString(), source.toUriString().startsWith("${work}/") ? name : source.toUriString()]
    }
    "printf '%s' ${shellWords([groovy.json.JsonOutput.toJson(names)])} > input_names.json"
}

// Counts are named after their sample, for `nameInputs`. A job's id starts with its sample's name, made safe.
def countsName(meta) {
    "${meta.id.tokenize('.')[0]}.counts.parquet"
}

// Where this run keeps its outbox and its notes of failures. conf/ names the same folder.
def runFolder() {
    workflow.workDir.resolve("runs/${workflow.sessionId}-${workflow.runName}")
}

// The flags for the optional reference and targets, which every task stages under the same names.
def referenceFlags(fasta, targets) {
    [fasta ? '--fasta reference' : '', targets ? '--targets targets' : ''].join(' ').trim()
}

def fileNamed(files, name) {
    files.find { path -> path.name == name }
}

// [ meta, file, ... ] as the report takes it: [ meta, kind, file ].
def ofKind(kind, results) {
    results.map { result -> [result[0], kind, result[1]] }
}

// The flags that tell the report what each staged file is. A label is [ sample, kind ].
def partFlags(labels, staged) {
    shellWords([labels, asList(staged)].transpose().collectMany { label, path -> ['--part'] + label + [path.toString()] })
}

def readJson(path) {
    new groovy.json.JsonSlurperClassic().parseText(path.getText('UTF-8'))
}

/*
 * Gives each job its inputs as soon as they are all there, in the order of `job.needs`.
 * A job that lacks one, because an earlier task failed, is left out.
 *
 *   jobs:    job
 *   results: [ id, result ]
 *   returns: [ job, [ result, ... ] ]
 */
def gather(jobs, results) {
    jobs
        .flatMap { job -> job.needs.withIndex().collect { id, place -> [id, job, place] } }
        .combine(results, by: 0)
        .map { _id, job, place, result -> [groupKey(job, job.needs.size()), [place, result]] }
        .groupTuple()
        .map { key, placed -> [key.getGroupTarget(), placed.toSorted { pair -> pair[0] }.collect { pair -> pair[1] }] }
}

// The jobs that the plan has for an analysis, one by one.
def jobsOf(plan, analysis) {
    plan.flatMap { planned -> planned[analysis].jobs }
}

// A value channel of one of the analysis's settings, such as its flags.
def settingOf(plan, analysis, name) {
    plan.map { planned -> planned[analysis][name] }
}

// A value channel of the file that a parameter names, or of [].
def inputFile(files, parameter) {
    files.map { named -> named[parameter] ?: [] }
}

// -resume hashes a task's script and inputs, but not the package that it imports. So each task takes a digest.
def digestOf(digests, folder) {
    digests.map { known -> known[folder] ?: error("no analysis has the folder ${folder}") }
}

// The tasks that start a run come before those digests, and take one of the whole package.
def packageDigest() {
    def inCheckout = workflow.projectDir.resolve('src/clonesift')
    def root = inCheckout.exists() ? inCheckout : workflow.projectDir.parent
    def texts = []
    root.eachFileRecurse { path ->
        if (path.isFile() && !path.name.startsWith('.') && !path.name.contains('.pyc')) {
            texts << "${root.relativize(path)}\n${path.getText('UTF-8')}".toString()
        }
    }
    texts.toSorted().join('\n').md5()
}

// The parameters that are set, of those that the schema gives this format. Each analysis declares its own.
def parametersOf(format) {
    readJson(workflow.projectDir.resolve('nextflow_schema.json'))['$defs']
        .collectMany { _title, group -> group['properties'].findAll { _name, about -> about.format == format }.keySet() }
        .findAll { name -> params[name] }
        .toSorted()
}

// Ends the run before any work, with the exit status that the commands give for bad input.
def refuse(problems) {
    log.error("The run cannot start:\n" + problems.collect { problem -> "  - ${problem}" }.join('\n'))
    System.exit(2)
}

def outdir() {
    locate(params.outdir)
}

def outbox() {
    runFolder().resolve('outbox')
}
