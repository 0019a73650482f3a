// Gives each analysis the digest of the code that its tasks will run. A stub run needs them too.

process DIGEST_SOURCES {
    label 'process_low'

    input:
    val digest

    output:
    path 'digests.json', emit: digests

    script:
    """
    digest_sources.py -o digests.json
    """

    stub:
    """
    digest_sources.py -o digests.json
    """
}
